"""Turn a cell of a solution into the cell that a learner starts from.

- A statement that ends with `# SOLUTION` keeps its left side: `total = ...` or `return ...`.
  So does one argument or dict entry that has a line to itself: `costs=...,`.
- Between `### BEGIN SOLUTION` and `### END SOLUTION`, comments stay as prompts, each name that
  is assigned becomes `name = ...`, a return becomes `return ...`, and the rest goes.
- A Markdown cell that starts with `**Model answer.**` becomes a place to write.
"""

import ast
import re
import textwrap

from markovteach.model.errors import ModelError

MARK = re.compile(r"\s*# SOLUTION\s*$")
BLOCK = re.compile(r"^( *)### BEGIN SOLUTION *\n(.*?)^ *### END SOLUTION *$", re.M | re.S)
ANY_MARK = re.compile(r"#+\s*(BEGIN |END )?SOLUTION\b")
MODEL_ANSWER = "**Model answer.**"
YOUR_ANSWER = "**Your answer.** *Double-click here, write a few lines, and press Shift+Enter.*"


def blank_markdown(source: str) -> str:
    """A Markdown cell without its model answer."""
    if MODEL_ANSWER in source and not source.startswith(MODEL_ANSWER):
        raise ModelError(f"{MODEL_ANSWER} stands inside the cell. Give it a cell of its own.")
    return YOUR_ANSWER if source.startswith(MODEL_ANSWER) else source


def blank_code(source: str) -> str:
    """A code cell without its solutions."""
    if not ANY_MARK.search(source):
        return source
    try:
        blanked = _blank_lines(BLOCK.sub(_blank_block, source))
    except SyntaxError as error:
        raise ModelError(
            f"The code, or a solution block by itself, is not valid Python ({error.msg}). "
            "Put whole statements between the marks."
        ) from None
    if stray := ANY_MARK.search(blanked):
        raise ModelError(
            f"The mark {stray[0]!r} is out of place. Write # SOLUTION at the end of a line, or "
            "### BEGIN SOLUTION and ### END SOLUTION on lines of their own."
        )
    return blanked


def _blank_block(block: re.Match[str]) -> str:
    indent, code = block[1], textwrap.dedent(block[2])
    comments = enumerate(code.splitlines(), start=1)
    lines = [(row, line.strip()) for row, line in comments if line.lstrip().startswith("#")]
    seen = set()
    for statement in ast.parse(code).body:
        blank = _blank_statement(statement)
        if blank not in seen and re.fullmatch(r"(\w+ = |return )+\.\.\.", blank):
            lines.append((statement.lineno, blank))
            seen.add(blank)
    kept = [line for _, line in sorted(lines)]
    return textwrap.indent("\n".join(kept if seen else [*kept, "..."]), indent)


def _blank_lines(source: str) -> str:
    lines = source.split("\n")
    marked = [row for row, line in enumerate(lines, start=1) if MARK.search(line)]
    nodes = list(ast.walk(ast.parse(source)))
    simple = [n for n in nodes if isinstance(n, ast.stmt) and not hasattr(n, "body")]
    for row in reversed(marked):
        line = lines[row - 1]
        if statement := next((s for s in simple if s.end_lineno == row), None):
            blank = " " * statement.col_offset + _blank_statement(statement)
            lines[statement.lineno - 1 : row] = [blank]
        elif entry := re.match(r'(\s*(?:\w+=|"[^"]*": |\([^)]*\): )).*,$', MARK.sub("", line)):
            lines[row - 1] = f"{entry[1]}...,"
    return "\n".join(lines)


def _blank_statement(statement: ast.stmt) -> str:
    if isinstance(statement, ast.Return):
        return "return ..."
    if isinstance(statement, ast.AugAssign):
        return ast.unparse(ast.AugAssign(statement.target, statement.op, ast.Constant(...)))
    if not isinstance(statement, ast.Assign):
        return "..."
    names = [n for t in statement.targets for n in (t.elts if isinstance(t, ast.Tuple) else [t])]
    return " = ".join([*(ast.unparse(name).replace("'", '"') for name in names), "..."])
