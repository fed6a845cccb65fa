"""Accuracy on the public recordings. Each public module has `tables()`, which yields Markdown."""

from collections.abc import Iterable, Sequence


def markdown_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    body = "\n".join("| " + " | ".join(str(cell) for cell in line) + " |" for line in lines)
    return f"### {title}\n\n{body}\n"
