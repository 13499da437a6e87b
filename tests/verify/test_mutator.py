from support import ROOT

SOURCE = """#include <a-b.h>
/* a + b < 1.0f */
float f(const float *a, float b)
{
    if (b < 2.0f) {
        b = x_min(b, -p->q);
    }
    return b;
}
"""


def test_each_mutant_is_one_change_of_the_code_and_none_of_a_comment(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from benchmarks.mutants.mutator import mutants_of

    changed = {
        (m.line, m.applied(SOURCE).splitlines()[m.line - 1].strip()) for m in mutants_of("f.c", SOURCE)
    }
    assert changed == {
        *(
            (5, f"if ({test}) {{")
            for test in ("0", "1", "b > 2.0f", "b < (4.0f * 2.0f)", "b < (0.25f * 2.0f)")
        ),
        *((6, line) for line in (";", "b = x_max(b, -p->q);", "b = x_min(b, p->q);")),
    }
