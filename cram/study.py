"""One model with its tables and settings. Each stage is run when it is first needed, and kept."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from cram.formats.load import read_model
from cram.inputs.files import Files, InputFile
from cram.model import limits
from cram.model.diagram import Drawing, Header
from cram.model.errors import CramError, Place, did_you_mean
from cram.model.formula import Formula
from cram.model.names import spell, unspell
from cram.model.tables import Tables
from cram.model.terms import Nested, Terms
from cram.part1.compile import compile_drawing
from cram.part1.proofread import doubts_about_drawing
from cram.part2.claims import check_claims
from cram.part2.expand import Form, expand
from cram.part2.nested import nest_node
from cram.part3.data import FailureData, Mission
from cram.part3.proofread import lacking_modes, missed_rows
from cram.part3.result import Evaluation, evaluate


@dataclass(frozen=True)
class Settings:
    """The options that the commands share. Times are in hours, and `memory` is in bytes."""

    diagram: str | None = None
    block: str | None = None
    elements: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()
    time: float | None = None
    competing: bool = False
    dormancy: float | None = None
    given: tuple[str, ...] = ()
    memory: int = limits.DEFAULT_MEMORY_BYTES


class Study:
    def __init__(self, file: InputFile, files: Files, settings: Settings) -> None:
        self.file = file
        self.files = files
        self.settings = settings
        self.model = read_model(file, files, settings.diagram)

    @cached_property
    def drawing(self) -> Drawing:
        if isinstance(self.model, Terms):
            raise CramError(
                "this is the output of cram part2, and this command needs the diagram or its formula",
                self.file.name,
                "send these terms to cram part3, or feed this command the output of cram part1",
            )
        if self.settings.block is None:
            return self.model
        from cram.part1.partial import up_to_block

        return up_to_block(self.model, self.settings.block)

    @cached_property
    def formula(self) -> Formula:
        formula = compile_drawing(self.drawing)
        check_claims(formula, self.settings.memory)
        if isinstance(self.model, Drawing):
            for doubt in doubts_about_drawing(self.model):
                doubt.issue()
        return formula

    @property
    def header(self) -> Header:
        return self.model.header

    @property
    def elements(self) -> Mapping[str, Place | None]:
        return self.compiled.elements

    @property
    def compiled(self) -> Formula | Terms:
        """The formula, or the terms if those were the input."""
        return self.model if isinstance(self.model, Terms) else self.formula

    @property
    def drawn_elements(self) -> Mapping[str, Place | None]:
        """Those of every diagram, whether or not they lead to the system."""
        return self.model.elements if isinstance(self.model, Terms) else self.drawing.elements()

    @cached_property
    def data(self) -> FailureData:
        settings = self.settings
        tables = Tables()
        if settings.elements or settings.failures:
            from cram.formats.tables.read import read_tables

            tables = read_tables(
                settings.elements, settings.failures, self.files, self.elements, self.header.tables
            )
        mission = Mission(
            settings.time, settings.competing, settings.dormancy, self._given(), settings.memory
        )
        return FailureData(self.header, tables, mission)

    @cached_property
    def complete_data(self) -> FailureData:
        """The data, checked to cover every element. Ask for it before any long work."""
        self.data.require(self.elements)
        for doubt in (
            *lacking_modes(self.compiled, self.data),
            *missed_rows(self.data, self.drawn_elements),
        ):
            doubt.issue()
        return self.data

    def terms(self, form: Form | None = None) -> Terms:
        if isinstance(self.model, Terms):
            return self.model
        return expand(self.formula, self.settings.memory, form)

    def evaluation(self, form: Form | None = "nested") -> Evaluation:
        data = self.complete_data
        return evaluate(self.terms(form), data)

    @cached_property
    def system_terms(self) -> Terms:
        """The system alone, in the nested form that the analyses work on."""
        return expand(self.formula, self.settings.memory, "nested", subsystems=False)

    @property
    def nested(self) -> Nested:
        nested = self.system_terms.system
        assert isinstance(nested, Nested)
        return nested

    @cached_property
    def structure(self) -> Nested:
        """The nested form with standby and phase groups opened up, and time left out."""
        formula = self.formula
        if not formula.groups:
            return self.nested
        return nest_node(formula.graph, formula.root, self.settings.memory)

    def _given(self) -> dict[str, int]:
        given: dict[str, int] = {}
        for text in self.settings.given:
            spelling, _, mode_name = text.rpartition("/")
            if text in self.elements or not spelling:
                name = spell(unspell(text))
                failure = self.header.modes.names(self.header.modes.every)[0]
                raise CramError(
                    f"--given {text} names no mode",
                    remedy=f"write {name}/{failure} for a failure, or {name}/OK",
                )
            element = unspell(spelling)
            if element not in self.elements:
                remedy = did_you_mean(element, self.elements, "name an element that can fail")
                raise CramError(
                    f"--given {text}: the system has no element {element}", remedy=remedy
                )
            mode = self.header.modes.mode(unspell(mode_name), f"--given {text}")
            if given.setdefault(element, mode) != mode:
                raise CramError(f"--given puts {element} in two modes", remedy="keep one of them")
        return given
