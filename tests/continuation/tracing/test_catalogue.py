import pytest

from autowrap.continuation.tracing.catalogue import KINDS, LOCI, imported, listed_once


@pytest.mark.parametrize("name", KINDS)
def test_a_kind_has_its_own_name_and_not_its_parents(name):
    assert vars(imported(KINDS[name]))["name"] == name


def test_each_locus_starts_from_a_listed_kind():
    assert all(kind in KINDS and callable(imported(place)) for (kind, _), place in LOCI.items())


def test_a_name_that_is_declared_twice_is_refused():
    with pytest.raises(ValueError, match="'fold' is declared twice"):
        listed_once(("fold", "a:A"), ("cusp", "b:B"), ("fold", "c:C"))
