"""Corrections to the converter's MathML, so that a browser spaces a formula as TeX would."""

from html import unescape
from itertools import pairwise
from xml.etree.ElementTree import Element

_TIGHT = frozenset("|‖∥/.⌊⌋⌈⌉∀∃")
_ORDINARY = frozenset("∞∅∂∇")
_BEFORE_A_SIGN = frozenset("([{=<>≤≥≈≠,→")  # a minus after one of these is not a subtraction
_WITH_LIMITS = frozenset([*"∑∏⋃⋂⨂⨁", "lim", "sup", "inf", "max", "min"])
_UNDER_AND_OVER = {"msub": "munder", "msubsup": "munderover"}


def respace(root: Element) -> None:
    """Change the tree in place."""
    for parent in root.iter():
        if parent.tag in _UNDER_AND_OVER and len(parent) and _sign(parent[0]) in _WITH_LIMITS:
            parent.tag = _UNDER_AND_OVER[parent.tag]
            parent[0].set("movablelimits", "true")
        for child in parent:
            _reclassify(child)
        for before, child in pairwise(parent):
            if _sign(child) in ("−", "+") and _sign(before) in _BEFORE_A_SIGN:
                child.set("form", "prefix")
            elif _sign(before).isalpha() and _sign(child) in ("(", "[", "{"):
                before.set("rspace", "0")


def _sign(element: Element) -> str:
    """The text of an operator; nothing for any other element."""
    return unescape(element.text or "") if element.tag == "mo" else ""


def _reclassify(element: Element) -> None:
    sign = _sign(element)
    if element.tag == "mi" and unescape(element.text or "") == "~":
        element.tag, element.text = "mo", "∼"
    elif sign in _ORDINARY:
        element.tag = "mi"
        element.set("mathvariant", "normal")
    elif sign in _TIGHT:
        element.attrib.update(lspace="0", rspace="0")
    elif sign.isalpha():
        element.attrib.update(lspace="0.1em", rspace="0.17em")
