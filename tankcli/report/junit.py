"""A JUnit report of a regression run."""

from __future__ import annotations

import re
from collections.abc import Sequence
from xml.etree import ElementTree

from tankcli.errors import printable
from tankcli.verdict import Verdict


def _xml_text(text: str) -> str:
    return re.sub("[\ufffe\uffff]", "?", printable(text))


def junit_xml(verdicts: Sequence[Verdict]) -> str:
    counts = {
        "tests": str(len(verdicts)),
        "failures": str(sum(verdict.exit_code == 1 for verdict in verdicts)),
        "errors": str(sum(verdict.exit_code > 1 for verdict in verdicts)),
        "time": f"{sum(verdict.seconds for verdict in verdicts):.3f}",
    }
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", {"name": "tankcli", **counts})
    for verdict in verdicts:
        names = {
            "name": verdict.name,
            "classname": verdict.path.parent.as_posix(),
            "file": verdict.path.as_posix(),
        }
        attributes = {key: _xml_text(text) for key, text in names.items()}
        case = ElementTree.SubElement(suite, "testcase", attributes, time=f"{verdict.seconds:.3f}")
        if verdict.exit_code:
            tag = "failure" if verdict.exit_code == 1 else "error"
            fault = ElementTree.SubElement(
                case, tag, message=_xml_text(verdict.notes[0].splitlines()[0])
            )
            fault.text = _xml_text("\n".join(verdict.notes))
        if verdict.warnings:
            ElementTree.SubElement(case, "system-err").text = _xml_text("\n".join(verdict.warnings))
    ElementTree.indent(root)
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        + ElementTree.tostring(root, encoding="unicode")
        + "\n"
    )
