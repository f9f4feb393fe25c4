import shlex

from karri.cli.common import quoted


def test_suggestions_are_quoted_for_the_platforms_shell():
    words = ["karri", "report", "s,all,radius=0", 'say "a"', "--db", "C:\\My files\\", "D:\\übung\\k.duckdb"]
    assert shlex.split(quoted(words, windows=False)) == words
    assert quoted(words, windows=True) == (
        'karri report "s,all,radius=0" "say ""a""" --db "C:\\My files\\\\" D:\\übung\\k.duckdb'
    )
