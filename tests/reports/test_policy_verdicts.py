import inspect

import pytest

import fastrenewal as fr
from fastrenewal.cli.optimize import optimize


@pytest.fixture
def report(capsys):
    def run(life, **options):
        inspect.unwrap(optimize)(life=life, preventive_cost=1, failure_cost=10, **options)
        return " ".join(capsys.readouterr().out.split())

    return run


def test_minimal_repair_alone_is_not_ranked_and_its_saving_is_qualified(report):
    text = report(fr.Gamma(3), policies=["minimal-repair"])
    assert "against repairing for ever" in text
    assert "cheapest" not in text


def test_a_repair_costs_the_same_as_a_renewal_if_nothing_ages(report):
    assert "minimal repair costs the same as running to failure" in report(fr.Exponential(), repair_cost=10)
