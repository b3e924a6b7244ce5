"""Constraints, budgets, crews and reserve products, as operators write them."""

import math

import pytest

import ucray
from tests.formats.two_buses import LOAD, read, refusal, written
from ucray import Constraint


def rule(text):
    return f"constraints: {{X: {{{text}}}}}"


@pytest.mark.parametrize(
    ("text", "factor", "maximum"),
    [
        ("power: [Birch], maximum: 0.1 GW", 1, 100),
        ("power: {Birch: 50%}, maximum: 10%", 0.5, 30),
        ("on: {Birch: 1200 MWs}, maximum: 1.5 GWs", 1200, 1500),
        ("on: {Birch: 0.2 GW}, maximum: 150 MW", 200, 150),
        ("power: {Birch: 400 kg/MWh}, maximum: 50 t/h", 0.4, 50),
        ("on: [Birch], maximum: 1 units", 1, 1),
        (f"on: [Birch], maximum: [null{', 1' * 11}]", 1, (math.inf, *[1] * 11)),
    ],
)
def test_a_constraint_is_brought_to_one_measure(tmp_path, text, factor, maximum):
    (found,) = read(tmp_path, rule(text)).constraints
    (term,) = found.on or found.power
    assert (term.factor, found.maximum) == (factor, maximum)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("power: [Birch], maximum: 2400 MWh/day", "goes under `budgets`"),
        ("power: [Birch], maximum: 150 MWh", "goes under `budgets`"),
        ("on: {Birch: 1.2}, minimum: 1.5 GW", "its factor needs a unit of measure too"),
        ("on: [Birch], minimum: 50%", "its sum is in units"),
        ("power: [Birch], maximum: 5 t/h", "its sum is in MW"),
        ("on: {Birch: 5 MWs}, minimum: 5 t/h", "do not convert"),
        ("on: {Birch: 0.4 t/MWh}, maximum: 5 t/h", "does not fit `on`"),
        ("power: [Birch], maximum: 500 kW, price: 3", "for a kWh or a MWh?"),
        ("power: [Birch, Birch], maximum: 5", "(power): 'X': power: the name 'Birch' is used 2"),
    ],
)
def test_a_constraint_whose_figures_do_not_agree(tmp_path, text, words):
    assert words in refusal(tmp_path, rule(text))


def test_python_takes_a_lone_name_and_no_limit_as_files_do():
    given = Constraint(name="X", on="Birch", maximum=[None, 1])
    assert given == Constraint(name="X", on={"Birch": 1}, maximum=[math.inf, 1])


def test_a_rule_goes_on_under_a_merged_cell(tmp_path):
    case = read(
        tmp_path,
        budgets="Name,Unit,Emission rate (kg/MWh),Cap (kt)\nCO2,Alder,900,2\n,Birch,400,",
        crews="Crew,Unit,Max starts\nShift,Alder,1\nShift,Birch,1",
        constraints="name,on,factor,minimum\nInertia,Alder,3,6\n,Birch,5,",
    )
    (budget,), (crew,), (inertia,) = case.budgets, case.crews, case.constraints
    assert ([use.per_mwh for use in budget.uses], budget.maximum) == ([900, 900, 400], 2e6)
    assert crew.units == ("Alder", "Alder (2)", "Birch")
    assert [term.factor for term in inertia.on] == [3, 3, 5]


@pytest.mark.parametrize(
    ("key", "table", "words"),
    [
        ("budgets", "name,units,Rate,maximum\nX,Birch,2,9", "for each MWh of output, hour on"),
        ("budgets", "name,units,maximum\nX,Birch,9 GWh th", "say what 'Birch' uses"),
        ("budgets", "name,units,maximum\nX,Birch,9 GWh/day", "one budget for each period"),
        ("budgets", "name,units,Limit (GWh),Type\nX,Birch,9,Min", "'Min' is only a label"),
        ("budgets", "name,units,Limit (GWh)\nTake or pay,Birch,9", "{'Limit (GWh)': minimum}"),
        ("constraints", "name,power,Limit,Type\nX,Birch,9,>=", "'>=' is only a label"),
        ("constraints", "name,on,Limit\nInertia floor,Birch,1", "may be a minimum"),
        (
            "constraints",
            "name,power,Factor (t/MWh),max\nX,Alder,,9 t/h\nX,Birch,0.4,",
            "each needs one",
        ),
        ("crews", "name,units,max_starts\nX,Alder,1\nX,Birch,2", "differs from that in an earlier"),
        ("reserve_products", "name,amount\nReg Down,5", "its name says downward"),
        ("reserve_products", "name,amount,direction\nFCR,5,both", "give two products"),
        ("reserve_products", "name,amount,direction\nFCR,5,-", "must be 'up' or 'down'"),
        ("reserve_products", "name,amount,Response time\nFCR,5,30", "minutes (s)"),
    ],
)
def test_a_row_that_leaves_its_rule_open(tmp_path, key, table, words):
    assert words in refusal(tmp_path, **{key: table})


def test_a_table_of_reserve_products(tmp_path):
    table = "Product,Direction,Requirement,Activation time (s),Duration (min)\n"
    products = read(tmp_path, reserve_products=table + "A,+,5,30,15\nB,-,5,300,60").reserve_products
    found = [(product.direction, product.minutes, product.hours) for product in products]
    assert found == [("up", 0.5, 0.25), ("down", 5, 1)]


def test_a_product_named_as_non_spinning_must_say_so_where_that_matters(tmp_path):
    products = "name,amount\nNon-spin,5"
    assert read(tmp_path, reserve_products=products).reserve_products[0].spinning
    units = "name,bus,p_max,cost_linear,fast_start\nG,A,400,20,yes"
    assert "give it `spinning`" in refusal(tmp_path, units=units, reserve_products=products)


def test_the_series_of_a_product(tmp_path):
    load = LOAD.replace("load", "load,Reserve,Reg down").replace(",300", ",300,7,4")
    product = "\nreserve_products: {{R: {{amount: {}}}}}"
    assert "its series says downward" in refusal(tmp_path, product.format("Reg down"), load=load)
    assert "count it once, state `reserve: 0`" in refusal(
        tmp_path, product.format("Reserve"), load=load
    )
    case = read(tmp_path, "reserve: 0" + product.format("Reserve"), load=load)
    assert (max(case.reserve), case.reserve_products[0].amount) == (0, 7)


def test_one_constraint_does_not_change_what_a_name_means_in_another(tmp_path):
    rules = "name,on,maximum\nY,Alder (2),1\nX,{},1"
    assert "one machine or all 2" in refusal(tmp_path, constraints=rules.format("Alder"))
    for names in ("Alder (1); Alder (2)", "Alder; Alder (2)"):
        both = read(tmp_path, constraints=rules.format(names)).constraints[-1]
        assert [term.name for term in both.on] == ["Alder", "Alder (2)"]


def test_a_limit_that_changes_its_measure_is_noted(tmp_path):
    table = "name,units,per_mwh (Btu/kWh),maximum (MMBtu)\nGas,Birch,7200,900"
    with pytest.warns(UserWarning) as notes:
        assert ucray.read_case(written(tmp_path, budgets=table)).budgets[0].maximum == 9e8
    assert any("'Gas' is counted in btu" in str(note.message) for note in notes)


@pytest.mark.parametrize("name", ["Reservoir", "Name"])
def test_the_name_and_the_size_of_a_reservoir_are_told_apart(tmp_path, name):
    table = f"{name},Bus,Storage (GWh),Turbine (MW),Pump (MW)\nLong Lake,A,6,40,0"
    (store,) = read(tmp_path, storage=table).storage
    assert (store.name, store.level_max) == ("Long Lake", 6000)


def test_a_missing_column_comes_with_advice(tmp_path):
    table = "name,bus,level_max,Turbine (MW)\nLake,A,6,40"
    assert "under `columns`, or add one" in refusal(tmp_path, storage=table)
