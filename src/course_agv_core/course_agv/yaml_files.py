"""Reading YAML as people write it, within limits that keep a small file from taking all memory."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import yaml

from course_agv.errors import InputError
from course_agv.files import read_text

LARGEST_FILE = 8 * 10**6  # bytes
MOST_REPEATED = 10**6  # values and characters that aliases may add to a file


def read_yaml(path: Path) -> dict[str, Any]:
    """The file's mapping, with lower-case keys and every scalar as text (see `values`)."""
    document = parse_yaml(read_text(path, LARGEST_FILE), path)
    if not isinstance(document, dict):
        raise InputError(f"{path}: expected lines of the form 'key: value'")
    return document


def parse_yaml(text: str, path: object) -> Any:
    """As `read_yaml`, for any document. Messages begin with `path`."""
    try:
        documents = _parse(text)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{path}: {line}{' '.join(str(error.problem).split())[:200]}") from None
    except (yaml.YAMLError, RecursionError, ValueError, OverflowError):
        raise InputError(f"{path}: is not a YAML text file") from None
    if len(documents) > 1:
        raise InputError(f"{path}: holds {len(documents)} YAML documents, where one is expected")
    return documents[0] if documents else {}


def _parse(text: str, tab_width: int = 2) -> list[Any]:
    """YAML forbids tabs, but editors insert them. They stand for the narrowest indent that makes sense."""
    try:
        return [each for each in yaml.load_all(text.expandtabs(tab_width), _TextLoader) if each is not None]
    except yaml.YAMLError:
        if "\t" not in text or tab_width == 8:
            raise
        return _parse(text, 2 * tab_width)


class _TextLoader(yaml.SafeLoader):
    """Leaves scalars as text, since YAML 1.1 reads 010 as 8, 1:30 as 90 and 5e-2 as a word."""

    yaml_implicit_resolvers = {
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._sizes: dict[yaml.Node, int] = {}  # of the nodes that are complete, with their aliases written out
        self._repeated = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        is_alias, place = self.check_event(yaml.AliasEvent), self.peek_event().start_mark
        node: Any = super().compose_node(parent, index)
        if is_alias:
            self._repeated += self._sizes.get(node, MOST_REPEATED + 1)  # without a size, it contains itself
            if self._repeated > MOST_REPEATED:
                raise _problem(
                    f"its aliases repeat more than the limit of {MOST_REPEATED:,} values and characters", place
                )
        elif isinstance(node, yaml.ScalarNode):
            self._sizes[node] = 1 + len(node.value)
        else:
            parts = [part for pair in node.value for part in pair] if isinstance(node, yaml.MappingNode) else node.value
            self._sizes[node] = 1 + sum(self._sizes[part] for part in parts)
        return node

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            return super().construct_object(node, deep)
        except (LookupError, AttributeError, ArithmeticError, TypeError, ValueError):
            raise _problem(
                f"the value is not what its tag !!{node.tag.rpartition(':')[2]} says", node.start_mark
            ) from None

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if not isinstance(key, yaml.ScalarNode):
                raise _problem("a key must be a word, not a list or a mapping", key.start_mark)
            name = key.value.strip().lower()
            if name in seen:
                raise _problem(f"'{name}' is given twice", key.start_mark)
            seen.add(name)
        return {str(key).strip().lower(): value for key, value in super().construct_mapping(node, deep).items()}


def _problem(text: str, place: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=text, problem_mark=place)
