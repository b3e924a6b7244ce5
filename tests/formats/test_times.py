"""Time is found by value, and gives the order, the step and the stamps."""

import pytest

from tests.formats.classic import read
from ucray.model.errors import InputError

MARCH = "2031-03-13T"


def table(header, times):
    """The loads rise with time, so `times` lists each row's cells with its place in the order."""
    rows = times.split("|")
    return "\n".join(
        [header, *(r if "=" in r else f"{r}={k}" for k, r in enumerate(rows, 1))]
    ).replace("=", ",70")


# The header, the rows, the minutes in a step, and the first stamp.
READINGS = {
    "unknown header": (
        "Zeit,load",
        "13.03.2031 06:00|13.03.2031 06:30|13.03.2031 07:00",
        30,
        MARCH + "06:00",
    ),
    "american": ("When,load", "3/12/2031 11:00 PM|3/13/2031 12:00 AM", 60, "2031-03-12T23:00"),
    "day first by midnight": (
        "t,load",
        "01/02/2031 23:00|02/02/2031 00:00",
        60,
        "2031-02-01T23:00",
    ),
    "either way round": ("t,load", "01/02/2031 06:00|01/02/2031 07:00", 60, None),
    "month in words": ("t,load", "13-Mar-2031 06:00|13-Mar-2031 10:00", 240, MARCH + "06:00"),
    "date and time": ("Date,Time,load", "2031-03-13,23:45|2031-03-14,00:00", 15, MARCH + "23:45"),
    "merged dates": ("Date,Hour,load", "2031-03-13,23|,24|2031-03-14,1|,2", 60, MARCH + "22:00"),
    "in parts": ("Year,Month,Day,Hour,load", "2031,3,14,0=2|2031,3,13,23=1", 60, MARCH + "23:00"),
    "with minutes": ("Hour,Minute,load", "6,0|6,30|7,0", 30, None),
    "periods of a day": (
        "Date,Period,load",
        "2031-03-13,47|2031-03-13,48|2031-03-14,1",
        30,
        MARCH + "23:00",
    ),
    "hour ending": ("t,load", "2031-03-13 23:00|2031-03-13 24:00", 60, MARCH + "22:00"),
    "midnight on the same date": (
        "d,t,load",
        "2031-03-13,23:00|2031-03-13,00:00",
        60,
        MARCH + "23:00",
    ),
    "intervals": ("t,load", "23:30-23:45|23:45-24:00|00:00-00:15", 15, None),
    "dated intervals": (
        "MTU,load",
        "13.03.2031 06:00 - 13.03.2031 06:15|13.03.2031 06:15 - 13.03.2031 06:30",
        15,
        MARCH + "06:00",
    ),
    "night hours": ("hour,load", "22|23|24|1|2", 60, None),
    "am and pm": (",load", "11 am|12 pm|1 pm", 60, None),
    "backward over midnight": ("t,load", "01:00=3|00:00=2|23:00=1", 60, None),
    "shuffled": (
        "t,load",
        "2031-03-13T08Z=3|2031-03-13T06Z=1|2031-03-13T07Z=2",
        60,
        MARCH + "06:00+00:00",
    ),
    "unnamed countdown": ("Stunde,load", "4=4|3=3|2=2|1=1", 60, None),
    "fractions": ("hour,load", "0|0.25|0.5", 15, None),
    "minutes": ("Time (min),load", "0|5|10", 5, None),
    "file's own stamp": (
        "Issued,t,load",
        "2031-03-01 09:00,06:00|2031-03-01 09:00,06:30",
        30,
        None,
    ),
    "spring, local": (
        "t,load",
        "2031-03-09 00:00|2031-03-09 01:00|2031-03-09 03:00",
        60,
        "2031-03-09T00:00",
    ),
    "autumn, local": (
        "t,load",
        "2031-10-26 01:00|2031-10-26 02:00|2031-10-26 02:00|2031-10-26 03:00",
        60,
        "2031-10-26T01:00",
    ),
    "autumn, offsets": (
        "t,load",
        "2031-10-26 02:00+02:00|2031-10-26 02:00+01:00",
        60,
        "2031-10-26T02:00+02:00",
    ),
    "one date, no times": ("Date,load", "2031-03-13|2031-03-13|2031-03-13", 60, MARCH + "00:00"),
}
REFUSALS = {
    "a gap on no clock change": (
        "t,load",
        "2031-03-13 00:00|2031-03-13 01:00|2031-03-13 03:00",
        "03:00' is not one step",
    ),
    "numbered days": ("Day,load", "1|2|3", "5 minutes to 4 hours"),
    "weekdays": ("x,load", "Mon|Tue|Wed", "not known as times"),
    "months": ("x,load", "Jan|Feb|Mar", "'Feb' is not"),
    "years": ("Year,load", "2030|2031|2032|2033", "may not be hours"),
    "days with an index": (
        ",date,load",
        "0,2031-03-13|1,2031-03-14|2,2031-03-15",
        "5 minutes to 4 hours",
    ),
    "run-on days": ("x,load", "20310313|20310314", "'20310314' is not"),
    "unix time": ("x,load", "1930000000|1930000900|1930001800|1930002700", "1930000900"),
    "run-on times": ("x,load", "0600|0615|0630", "not known as times"),
    "zones with no times": ("zone,load", "N|N|S|S", "not known as times"),
    "numbered quarters": ("Quarter hour,load", "1|2|3", "`step_minutes`"),
    "each minute": ("t,load", "06:00|06:01|06:02", "5 minutes to 4 hours"),
    "zones in turn": ("t,area,load", "06:00,N|06:00,S|07:00,N|07:00,S", "`only: {'area': 'N'}`"),
    "repeated": ("t,load", "06:00|07:00|07:00|08:00", "'07:00' is not"),
    "no such date": ("t,load", "2031-02-28 06:00|2031-02-30 07:00", "not a time"),
    "a word": ("t,load", "06:00|noon|08:00", "row 3"),
}


@pytest.mark.parametrize("name", READINGS)
def test_reading(tmp_path, name):
    header, rows, minutes, first = READINGS[name]
    case, _ = read(tmp_path, load=table(header, rows))
    assert case.demand == tuple(range(701, 702 + rows.count("|")))
    assert (case.step_minutes, case.stamps[:1]) == (minutes, (first,) if first else ())


@pytest.mark.parametrize("name", REFUSALS)
def test_refusal(tmp_path, name):
    header, rows, words = REFUSALS[name]
    with pytest.raises(InputError) as error:
        read(tmp_path, load=table(header, rows))
    assert words in str(error.value)


def test_a_key_settles_the_order_of_day_and_month(tmp_path):
    load = table(*READINGS["either way round"][:2])
    assert (
        read(tmp_path, load=load, load_options="day_first: yes")[0].stamps[0] == "2031-02-01T06:00"
    )


def test_zones_headed_by_numbers_beside_a_date_in_parts(tmp_path):
    load = "Year,Month,Day,Period,1,2\n2031,1,1,24,700,5\n2031,1,2,1,750,6"
    case, _ = read(tmp_path, load=load, load_options="column: 1")
    assert (case.demand, case.stamps[0]) == ((700, 750), "2031-01-01T23:00")


def test_two_days_are_joined_but_not_two_zones(tmp_path):
    day = "".join(f"{hour},700\n" for hour in range(1, 25))
    assert read(tmp_path, load=f"hour,load\nMonday\n{day}Tuesday\n{day}")[0].steps == 48
    with pytest.raises(InputError, match="again under 'South'"):
        read(tmp_path, load=f"hour,load\nNorth\n{day}South\n{day}")


def test_the_stated_step_must_fit_the_table(tmp_path):
    assert read(tmp_path, load="period,load\n1,700\n2,750", step_minutes=15)[0].step_minutes == 15
    with pytest.raises(InputError, match="steps of 60 minutes"):
        read(tmp_path, load="hour,load\n1,700\n2,750", step_minutes=15)


def test_energy_in_a_short_step_is_not_power(tmp_path):
    assert read(tmp_path, load="t,load (MWh)\n06:00,100\n06:15,110")[0].demand == (400, 440)


def test_a_start_is_hot_for_the_same_hours_in_short_steps(tmp_path):
    assert read(tmp_path, load="700\n750", step_minutes=30)[0].units[0].startup.lags == (8, 13.5)


def test_another_series_is_laid_on_the_times_of_the_load(tmp_path):
    (tmp_path / "w.csv").write_text(
        "t,wind\n" + "".join(f"{MARCH}0{h}:00,{h}\n" for h in (8, 7, 6, 5))
    )
    keys = {"renewables": "{W: w.csv}"}
    case, _ = read(tmp_path, load=table("t,load", f"{MARCH}06:00|{MARCH}07:00"), **keys)
    assert case.renewables[0].p_max == (6, 7)
    with pytest.raises(InputError, match="no row for"):
        read(tmp_path, load=table("t,load", f"{MARCH}03:00|{MARCH}04:00"), **keys)
