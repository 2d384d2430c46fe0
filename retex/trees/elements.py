"""XML as elements that know their file and line."""

import io
from dataclasses import dataclass
from pathlib import Path
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from retex.errors import InputError
from retex.trees.limits import MAX_FILE_MB, MAX_NESTING
from retex.trees.model import Place


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    place: Place
    children: list["Element"]
    text: str = ""

    def required(self, attribute: str) -> str:
        if not (value := self.attributes.get(attribute, "").strip()):
            raise self.place.error(f"<{self.tag}> has no {attribute!r}", "Add that attribute.")
        return value

    def unsupported(self) -> InputError:
        return self.place.error(
            f"<{self.tag}> is not supported here",
            "See the elements in docs/subjects/fault-trees.md.",
        )


class _Handler(ContentHandler):
    def __init__(self, file: str, parser: DefusedExpatParser) -> None:
        self.file, self.parser = file, parser
        self.open = [Element("", {}, Place(file), [])]

    def place(self) -> Place:
        return Place(self.file, self.parser.getLineNumber())

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        if len(self.open) > MAX_NESTING:
            raise self.place().error(
                f"<{name}> passes the limit of {MAX_NESTING} levels of nesting",
                "Give inner formulas gates of their own: these chain to any depth.",
            )
        element = Element(name, dict(attrs.items()), self.place(), [])
        self.open[-1].children.append(element)
        self.open.append(element)

    def endElement(self, name: str) -> None:
        self.open.pop()

    def characters(self, content: str) -> None:
        if self.open[-1].tag == "label":
            self.open[-1].text += content
        elif not content.isspace():
            raise self.place().error(
                f"<{self.open[-1].tag}> holds the text {content.strip()[:40]!r}",
                "Only <label> may hold text.",
            )

    def skippedEntity(self, name: str) -> None:
        raise self.place().error(f"The XML entity {name!r} is refused", "Write its text in place.")


def parse(path: Path) -> Element:
    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_FILE_MB * 2**20 + 1)
    except OSError as error:
        raise InputError(
            f"Cannot read it: {error.strerror}", "Check the path.", str(path)
        ) from None
    if len(content) > MAX_FILE_MB * 2**20:
        raise InputError(f"The file passes the limit of {MAX_FILE_MB} MB", "Split it.", str(path))
    if not content.strip():
        raise InputError("The file is empty", "Give an Open-PSA model.", str(path))
    parser = DefusedExpatParser()
    handler = _Handler(str(path), parser)
    parser.setContentHandler(handler)
    try:
        parser.parse(io.BytesIO(content))
    except SAXParseException as error:
        raise Place(str(path), error.getLineNumber()).error(
            f"This is not well-formed XML: {error.getMessage()}",
            "Mend it, or export the model again.",
        ) from None
    except DefusedXmlException as error:
        name = getattr(error, "name", None) or getattr(error, "sysid", "")
        raise handler.place().error(
            f"The XML entity {name!r} is refused", "Remove the DOCTYPE and write the text in place."
        ) from None
    except InputError:
        raise
    except (ValueError, LookupError) as error:
        raise Place(str(path), 1).error(f"Cannot decode it: {error}", "Save it as UTF-8.") from None
    return handler.open[0].children[0]
