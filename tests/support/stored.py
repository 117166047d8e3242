from surefoot.storage.formats.problem import problem_content, problem_from
from surefoot.storage.formats.records import seal, unsealed


def stored(problem):
    """The problem after it has been written and read again."""
    with unsealed("problem", seal("problem", problem_content(problem))) as content:
        return problem_from(content)
