"""The guide's example of a channel and a scheme, as a user has it: in a file."""

from tests.docs.pages import examples

SOURCE = next(one.text for one in examples("docs/guides/own-ideas.md") if one.title == "mine.py")
FLAGS = '--channel "erasures erased=0.3,0.4" --scheme "peeling rounds=2,20"'


def write(folder, source=SOURCE):
    """Save it as mine.py, and return that path."""
    (path := folder / "mine.py").write_text(source)
    return path


def classes(source=SOURCE):
    """Erasures and Peeling, as a notebook's cell defines them."""
    exec(source, cell := {"__name__": "__main__"})
    return cell["Erasures"], cell["Peeling"]
