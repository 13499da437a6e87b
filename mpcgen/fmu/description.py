"""The XML files of a unit."""

from collections.abc import Iterable, Sequence
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from mpcgen.fmu.variables import Unit, Variable
from mpcgen.printable import printable
from mpcgen.version import VERSION

#: The exponents of each unit in SI base units.
_UNITS = {
    "s": {"s": 1},
    "m": {"m": 1},
    "kg": {"kg": 1},
    "m/s": {"m": 1, "s": -1},
    "N": {"kg": 1, "m": 1, "s": -2},
}
_LOG_CATEGORIES = ("logStatusWarning", "logStatusError")


def xml_files(unit: Unit, version: int, sources: Sequence[str]) -> dict[str, bytes]:
    """By their paths in the archive. `sources` are the files that a tool must compile."""
    files = [_element("File" if version == 2 else "SourceFile", name=name) for name in sources]
    if version == 2:
        return {"modelDescription.xml": _text(_fmi2(unit, files))}
    file_set = _element("SourceFileSet", files, language="C99")
    configuration = _element("BuildConfiguration", [file_set], modelIdentifier=unit.name)
    return {
        "modelDescription.xml": _text(_fmi3(unit)),
        "sources/buildDescription.xml": _text(
            _element("fmiBuildDescription", [configuration], fmiVersion="3.0")
        ),
    }


def _fmi2(unit: Unit, files: list[Element]) -> Element:
    interface = _element(
        "CoSimulation",
        [_element("SourceFiles", files)],
        canGetAndSetFMUstate="true",
        canNotUseMemoryManagementFunctions="true",
    )
    variables = [
        _element(
            "ScalarVariable",
            [_element("Integer" if variable.whole else "Real", **_values(unit, variable))],
            **_role(reference, variable),
        )
        for reference, variable in enumerate(unit.variables)
    ]
    structure = [
        _element(tag, _outputs(unit, "Unknown", "index", first=1)) for tag in ("Outputs", "InitialUnknowns")
    ]
    return _model(unit, interface, variables, structure, fmiVersion="2.0", guid=unit.token)


def _fmi3(unit: Unit) -> Element:
    interface = _element("CoSimulation", canGetAndSetFMUState="true", fixedInternalStepSize=unit.tick)
    variables = [
        _element(
            "Int32" if variable.whole else "Float64", **_role(reference, variable), **_values(unit, variable)
        )
        for reference, variable in enumerate(unit.variables)
    ]
    structure = [
        element
        for tag in ("Output", "InitialUnknown")
        for element in _outputs(unit, tag, "valueReference", first=0)
    ]
    return _model(unit, interface, variables, structure, fmiVersion="3.0", instantiationToken=unit.token)


def _model(
    unit: Unit, interface: Element, variables: list[Element], structure: list[Element], **identity: Any
) -> Element:
    interface.attrib |= {"modelIdentifier": unit.name, "canHandleVariableCommunicationStepSize": "true"}
    units = [_element("Unit", [_element("BaseUnit", (), **base)], name=name) for name, base in _UNITS.items()]
    parts = [
        interface,
        _element("UnitDefinitions", units),
        _element("LogCategories", [_element("Category", name=name) for name in _LOG_CATEGORIES]),
        _element("DefaultExperiment", startTime=0, stopTime=unit.sections[0].trip_time, stepSize=unit.tick),
        _element("ModelVariables", variables),
        _element("ModelStructure", structure),
    ]
    return _element(
        "fmiModelDescription",
        parts,
        **identity,
        modelName=unit.name,
        description=f"Energy-optimal train controller: {printable(unit.title)}",
        version=unit.law_id,
        generationTool=f"mpcgen {VERSION}",
    )


def _role(reference: int, variable: Variable) -> dict[str, Any]:
    stepwise = variable.whole or variable.causality == "output"
    return {
        "name": variable.name,
        "valueReference": reference,
        "description": variable.description,
        "causality": variable.causality,
        "variability": "discrete" if stepwise else "continuous",
    }


def _values(unit: Unit, variable: Variable) -> dict[str, Any]:
    limits = {"min": 0, "max": len(unit.sections) - 1} if variable.name == "section" else {}
    return {
        "unit": variable.unit or None,
        "start": variable.start if variable.causality == "input" else None,
    } | limits


def _outputs(unit: Unit, tag: str, key: str, first: int) -> list[Element]:
    """The others change only in a step, so they close no algebraic loop with the plant."""
    numbers = {variable.name: number for number, variable in enumerate(unit.variables, first)}
    return [
        _element(
            tag, (), **{key: numbers[one.name]}, dependencies=numbers["section"] if one.of_section else ""
        )
        for one in unit.variables
        if one.causality == "output"
    ]


def _element(tag: str, children: Iterable[Element] = (), /, **attributes: Any) -> Element:
    element = Element(tag, {name: str(value) for name, value in attributes.items() if value is not None})
    element.extend(children)
    return element


def _text(root: Element) -> bytes:
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "UTF-8", xml_declaration=True)) + b"\n"
