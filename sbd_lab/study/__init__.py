"""The experiments of the five papers, run again on synthetic curves."""

from sbd_lab.study.garoudja import garoudja
from sbd_lab.study.jung import jung
from sbd_lab.study.olikh import olikh
from sbd_lab.study.plan import Picture, Study, StudyPlan, StudyTable
from sbd_lab.study.searches import karaboga, wang_ye

STUDIES: dict[str, Study] = {
    "olikh": olikh,
    "wang-ye": wang_ye,
    "karaboga": karaboga,
    "garoudja": garoudja,
    "jung": jung,
}

__all__ = ["STUDIES", "Picture", "StudyPlan", "StudyTable"]
