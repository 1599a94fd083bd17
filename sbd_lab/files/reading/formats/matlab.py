"""A MATLAB file, up to version 7, as nested lists and dictionaries."""

import io
import warnings

import numpy as np

from sbd_lab.errors import InputError
from sbd_lab.files.reading.formats.matlab_check import check_structure
from sbd_lab.files.reading.tables.sheets import check_size

_HEADER_BYTES = 128


def is_matlab(data: bytes) -> bool:
    """Whether the file has the header of versions 5 to 7."""
    return data[124:_HEADER_BYTES] in (b"\0\x01IM", b"\x01\0MI")


def load_matlab(data: bytes) -> dict[str, object]:
    """The file's numbers, texts, structs and cells. Objects and functions are left unopened."""
    from scipy.io import loadmat

    try:
        if is_matlab(data):
            check_structure(memoryview(data)[_HEADER_BYTES:], "<" if data[126] == ord("I") else ">")
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(data))
        found = {name: _plain(item) for name, item in variables.items() if name[:2] != "__"}
    except InputError:
        raise
    # SciPy meets damage with whatever error its parser runs into.
    except Exception as error:
        raise InputError(f"cannot open it as a MATLAB file ({error}).") from None
    if "__function_workspace__" in variables and not any(map(_has_list, found.values())):
        raise InputError(
            "it holds a MATLAB table or another object, which only MATLAB can open. "
            "Save its columns as vectors, or use writetable."
        )
    return found


def _plain(value: object) -> object:
    if type(value) is not np.ndarray or value.dtype.kind not in "fiubUOV":
        return {}
    array = value.squeeze()
    check_size(max(array.shape, default=1), array.size // max(1, *array.shape, 1))
    if array.ndim > 2:  # MATLAB stacks its pages along the last axis.
        return [_plain(page) for page in np.moveaxis(array, -1, 0)]
    if array.dtype.kind not in "OV":
        return array.tolist()
    if array.ndim:
        return [_plain(array[place : place + 1]) for place in range(len(array))]
    if array.dtype.names:
        return {name: _plain(array[name].item()) for name in array.dtype.names}
    return _plain(array.item())


def _has_list(value: object) -> bool:
    return (
        any(map(_has_list, value.values())) if isinstance(value, dict) else isinstance(value, list)
    )
