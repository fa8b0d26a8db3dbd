"""Every string that a user can see has its Japanese."""

import ast
import runpy
import threading
from collections import Counter
from pathlib import Path
from string import Formatter

from kfs_mapper.core.i18n import CATALOGUES, language, read_catalogue, read_po, set_language, tr

ROOT = Path(__file__).resolve().parents[2]
SCRIPT = runpy.run_path(str(ROOT / "scripts" / "translations.py"))


def fields(text):
    return {(name, form) for _, name, form, _ in Formatter().parse(text) if name is not None}


def test_the_catalogue_has_every_string_and_no_other():
    marked, catalogue = set(SCRIPT["marked_strings"]()), set(read_catalogue("ja"))
    assert sorted(marked - catalogue) == [], "run scripts/translations.py"
    assert sorted(catalogue - marked) == [], "these are no longer used"


def test_no_string_is_translated_twice():
    counts = Counter(text for path in CATALOGUES.glob("ja/*.po") for text, _ in read_po(path))
    assert [text for text, count in counts.items() if count > 1] == []


def test_translations_keep_their_fields():
    changed = [pair for pair in read_catalogue("ja").items() if fields(pair[0]) != fields(pair[1])]
    assert changed == []


def test_no_string_is_built_before_it_is_translated():
    built = (ast.JoinedStr, ast.BinOp, ast.IfExp)
    calls = SCRIPT["marking_calls"]()
    assert [ast.unparse(call) for call in calls if isinstance(call.args[0], built)] == []


def test_a_report_s_language_does_not_leak_into_other_threads():
    seen = []
    with language("ja"):
        other = threading.Thread(target=lambda: seen.append(tr("Import")))
        other.start()
        other.join()
        assert tr("Import") != "Import"
    assert seen == ["Import"] == [tr("Import")]


def test_the_toolbox_shows_no_english_in_japanese(provider):
    def shown(algorithm):
        fresh = algorithm.create()
        definitions = (*fresh.parameterDefinitions(), *fresh.outputDefinitions())
        labels = [definition.description() for definition in definitions]
        return {fresh.displayName(), fresh.group(), fresh.shortHelpString(), *labels}

    from kfs_mapper.algorithms.support.base import KfsAlgorithm

    algorithms = [found for found in provider.algorithms() if isinstance(found, KfsAlgorithm)]
    english = set().union(*map(shown, algorithms))
    set_language("ja_JP")
    assert english
    assert english & set().union(*map(shown, algorithms)) == set()
