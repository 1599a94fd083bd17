"""model.json: a fitted model for the simulator to mount. It holds names and numbers, no code."""

import json
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from sbd_lab.diode.contact import Contact
from sbd_lab.diode.device import Device, modelled
from sbd_lab.diode.materials import MATERIALS
from sbd_lab.diode.physics import Model
from sbd_lab.diode.physics.reverse import Layer, ReverseLaw
from sbd_lab.diode.physics.trim import Trim
from sbd_lab.diode.presets import DEVICES
from sbd_lab.errors import InputError, unknown_name

FORMAT = 1
_MOST_BYTES = 100_000  # A model with every term and a trim takes 6 kB.


def model_text(
    model: Model, contact: Contact, reverse: ReverseLaw | None = None, **story: Any
) -> str:
    """The file's text. The `story` is for people, and is not read back."""
    record = {
        "format": FORMAT,
        **story,
        "contact": vars(contact),
        "terms": model.terms,
        "values": model.values,
    }
    if model.trim:
        record["trim"] = vars(model.trim)
    if reverse:
        record["reverse"] = vars(reverse) | {"layer": vars(reverse.layer)}
    return json.dumps(record, indent=2, allow_nan=False) + "\n"


def find_device(name_or_path: str | PathLike[str]) -> Device:
    """A diode by its name in `DEVICES`, or by a path, which has a suffix or a folder."""
    if not isinstance(name_or_path, str) or Path(name_or_path).stem != name_or_path:
        return load_device(name_or_path)
    if name_or_path not in DEVICES:
        raise unknown_name("diode", name_or_path, DEVICES)
    return DEVICES[name_or_path]


def load_device(path: str | PathLike[str]) -> Device:
    """The diode in a model.json. Raises `InputError` if the file holds none."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the diode '{path}': {error.strerror}.") from None
    try:
        return _device(data, path.name)
    except InputError as error:
        raise InputError(f"'{path}' is not a diode's model. {error}") from None


def _device(data: bytes, name: str) -> Device:
    remedy = "`sbd-lab analyze --out DIR` writes one, as model.json."
    if len(data) > _MOST_BYTES:
        raise InputError(f"It is over {_MOST_BYTES // 1000} kB. {remedy}")
    try:
        # An editor's code page can change only the free text, which is not used.
        record = json.loads(data.decode(json.detect_encoding(data), "replace"), parse_int=float)
    except (ValueError, RecursionError) as error:
        raise InputError(f"It is not JSON ({error}). {remedy}") from None
    match record:
        case {"format": float(number)} if number > FORMAT and "terms" in record:
            raise InputError(f"Its format is {number:g}, which needs a newer sbd-lab.")
        case {"format": 1, "terms": list(terms), "values": dict(values), "contact": dict(stated)}:
            model = Model(map(str, terms), values, _trim(record.get("trim")))
            contact = Contact(stated.get("area"), stated.get("richardson"))
        case _:
            raise InputError(f"It needs format (1), terms, values and contact. {remedy}")
    # The currents do not depend on the contact. It only turns them into apparent barriers.
    richardson = contact.richardson or MATERIALS["n-Si"].richardson
    contact = Contact(contact.area or model.values["prefactor"] / richardson, richardson)
    device = modelled(f"The model in {name}: {' + '.join(model.terms)}", contact, model)
    if record.get("reverse") is None:  # The forward law then goes on below 0 V, as it always has.
        return device
    law = _reverse(record["reverse"])
    return replace(device, reverse=lambda _, kelvin: lambda bias: float(law.current(bias, kelvin)))


def _reverse(record: Any) -> ReverseLaw:
    try:
        stated = record["layer"]
        sizes = float(stated["doping"]), float(stated["prefactor"])
        kelvins, barriers = (tuple(map(float, stated[key])) for key in ("temperatures", "barriers"))
        material, terms, values = str(stated["material"]), record["terms"], dict(record["values"])
        names = list(map(str, terms))
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "Its reverse branch needs terms, values, and a layer with a material, a doping, a "
            "prefactor, temperatures and barriers."
        ) from None
    return ReverseLaw(Layer(material, *sizes, kelvins, barriers), names, values)


def _trim(record: Any) -> Trim | None:
    if record is None:
        return None
    try:
        kelvins, levels = (
            tuple(map(float, record[key])) for key in ("temperatures", "log_currents")
        )
        table = tuple(tuple(map(float, row)) for row in record["log_factors"])
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "Its trim needs temperatures, log_currents and log_factors, all as numbers."
        ) from None
    return Trim(kelvins, levels, table)
