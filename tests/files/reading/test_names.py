"""A letter in a name is no prefix on a guess, and whatever is scaled is said."""

import pytest

from sbd_lab import InputError

WORDS = "Drain Junction Common Bottom Sweep Top Smu Scan Main Pin Maximum Film Chip Anode Dmm"


@pytest.mark.parametrize("word", WORDS.split())
def test_the_last_letter_of_a_word_is_no_prefix(read, sweep, word):
    (curve,) = read(f"{word}I,{word}V\n" + sweep.rows("{i},{v}"))
    sweep.check(curve)


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("DrainV,DrainA", "{v},{i}"),
        ("BottomV,BottomA", "{v},{i}"),
        ("SweepV,SweepA", "{v},{i}"),
        ("TensionV,StromA", "{v},{i}"),
        ("SpannungmV,StrommA", "{mv},{ma}"),
        ("VoltagemV,CurrentuA", "{mv},{ua}"),
        ("DiodemV,DiodemA", "{mv},{ma}"),
        ("VdsmV,IdsuA", "{mv},{ua}"),
        ("V_pv,I_pv", "{v},{i}"),
        ("Bias_PV,Current_UV", "{v},{i}"),
        ("V_pa,I_UV", "{v},{i}"),
        ("VpV,IinA", "{v},{i}"),
        ("IDARK,VDARK,Power", "{i},{v},{k}.5"),
        ("Icold_mA,Vcold,Pcold", "{ma},{v},{k}.5"),
        ("TempV,DiodeV,DiodeI", "1.02{k},{v},{i}"),
    ],
)
def test_names(read, sweep, heading, row):
    (curve,) = read(f"{heading}\n{sweep.rows(row)}")
    sweep.check(curve)
    assert curve.temperature is None


@pytest.mark.parametrize("name", ["LeakmA", "ProbeuA", "SignalnA"])
def test_what_may_be_a_unit_is_asked_about(read, sweep, name):
    with pytest.raises(InputError, match="--current-unit"):
        read(f"V,{name}\n" + sweep.rows("{v},{ma}"))


@pytest.mark.parametrize(
    "heading",
    ["Vdark,Idark,Vlight,Ilight", "Vbefore,Ibefore,Vafter,Iafter", "darkV,darkI,litV,litI"],
)
def test_two_named_curves(read, sweep, heading):
    dark, lit = read(f"{heading}\n" + sweep.rows("{v},{i},{v},{ma}"))
    sweep.check(dark)
    sweep.check(lit, 1e3)
    assert lit.source.endswith(f"[{heading.split(',')[3]}]")


@pytest.mark.parametrize(
    ("heading", "row", "keywords", "note"),
    [
        ("V (V),I (mA)", "{v},{ma}", {}, "Read column I (mA) in mA, and converted it to A."),
        ("BiasmV,I (A)", "{mv},{i}", {}, "Read column BiasmV in mV, and converted it to V."),
        ("V (V),I", "{v},{ua}", {"current_unit": "uA"}, "column I in µA"),
        ("V (V),I", "{v},{ua} uA", {}, "column I in µA"),
        ("V (V),I", "{v},{ua}u", {}, "as SI prefixes"),
        ("V (V),I (1e-4 A)", "{v},{i}", {}, "in 1e-4 A"),
        ("V (V),J (mA/cm2)", "{v},{ma}", {}, "in mA/cm², and converted it to A/cm²"),
    ],
)
def test_scaling_is_said(read, sweep, heading, row, keywords, note):
    (said,) = read(f"{heading}\n{sweep.rows(row)}", **keywords)[0].notes
    assert note in said


@pytest.mark.parametrize("reverse", ["-0.1,-1e-9,1e-9,1e-6,-0.1\n", ""], ids=["signed", "forward"])
@pytest.mark.parametrize(
    ("heading", "order"),
    [
        ("V,Current (A),Current2 (A)", (0, 1, 2)),
        ("V,Current plotted (mA),Current (A)", (0, 3, 1)),
        ("V,I,I", (0, 2, 1)),
        ("V,I,Imag", (0, 1, 2)),
        ("V,I,ABS_I", (0, 1, 2)),
        ("", (0, 1, 2)),
    ],
)
def test_an_absolute_current_is_no_second_curve(read, sweep, heading, order, reverse):
    rows = [row.split(",") for row in (reverse + sweep.rows("{v},{i},{i},{ma},{v}")).splitlines()]
    (curve,) = read("\n".join([heading, *(",".join(row[k] for k in order) for row in rows), ""]))
    assert curve.current[0] == pytest.approx(-1e-9 if reverse else sweep.amps[0], rel=1e-9, abs=0)
