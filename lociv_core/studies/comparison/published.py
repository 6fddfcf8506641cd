"""Table 6 of the paper, as published.

Source: B. Vahdani, T. Allahviranloo and M. Soltani (2015), on a three-level location-inventory
problem with shortages and correlated demand, solved by metaheuristics (in Persian). Its instances
are not published, and the GA's times on problems 18 to 20 are missing from the copy used.
"""

import pandas as pd

CREDIT = (
    "Published figures: Vahdani, Allahviranloo and Soltani (2015), table 6; the tests are computed "
    "here from them. Our copy lacks the GA's last three times; with them the paper finds F = 27.64."
)

# The optimum by GAMS; the GA's cost and seconds; the SA's cost and seconds.
_TABLE_6 = (
    (278896, 289666, 45.7, 299828, 1.5),
    (289852, 300478, 46.8, 316585, 1.9),
    (311123, 324522, 47.3, 330568, 2.5),
    (335633, 348996, 50.4, 357881, 2.8),
    (367855, 374157, 50.7, 379985, 2.9),
    (383522, 388966, 59.8, 401257, 2.9),
    (406538, 418378, 64.7, 421421, 4.2),
    (None, 542535, 76.3, 635221, 5.8),
    (None, 602877, 86.7, 725645, 6.2),
    (None, 739887, 93.9, 857856, 6.9),
    (None, 825856, 133.1, 949121, 7.8),
    (None, 923674, 148.9, 1035587, 9.3),
    (None, 1043632, 173.1, 1185474, 11.2),
    (None, 1163698, 196.4, 1324569, 11.9),
    (None, 1289636, 262.7, 1412569, 15.4),
    (None, 1378966, 316.2, 1539857, 18.9),
    (None, 1554788, 359.7, 1796321, 19.7),
    (None, 1773294, None, 1963278, 22.1),
    (None, 1946491, None, 2256941, 24.8),
    (None, 2193275, None, 2416951, 29.9),
)


def published_runs() -> pd.DataFrame:
    """The table with the columns of a comparison's runs. Gaps are to the optimum, where given."""
    rows = [
        (str(number), solver, cost, seconds, optimum)
        for number, (optimum, *figures) in enumerate(_TABLE_6, start=1)
        for solver, (cost, seconds) in (("paper-ga", figures[:2]), ("paper-sa", figures[2:]))
    ]
    runs = pd.DataFrame(rows, columns=["scenario", "solver", "total_cost", "seconds", "optimum"])
    gaps = 100 * (runs["total_cost"] / runs["optimum"] - 1)
    return runs.assign(gap_percent=gaps, gap_to="optimum")
