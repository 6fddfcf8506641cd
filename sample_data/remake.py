"""Remake the generated samples: ``python sample_data/remake.py``. The tiny one is fixed."""

from pathlib import Path

import numpy as np
import pandas as pd

from lociv_core import Scenario, generate_scenario, paper_problem, write_scenario
from lociv_core.generate.places import nearest, points_of
from lociv_core.model.scenario import network_of


def united_states() -> Scenario:
    """Demand that moves together regionally, and a network of today that grew without a plan."""
    scenario = generate_scenario(retailers=150, warehouses=30, plants=6, region="us", seed=3)
    plants, warehouses, retailers = scenario.plants, scenario.warehouses, scenario.retailers
    used = warehouses.iloc[::2]
    room, serving = used["capacity"].to_numpy().copy(), []
    for point, demand in zip(points_of(retailers), retailers["demand_mean"], strict=True):
        distance = np.linalg.norm(points_of(used) - point, axis=1)
        choice = np.where(room >= demand, distance, np.inf).argmin()
        room[choice] -= demand
        serving.append(used["id"].iloc[choice])
    feeding = plants["id"].to_numpy()[nearest(points_of(warehouses), points_of(plants))[1]]
    return scenario.replace(
        warehouses=warehouses.assign(
            current_plant=np.where(warehouses["id"].isin(serving), feeding, None)
        ),
        retailers=retailers.assign(current_warehouse=serving),
    ).with_settings(correlation=0.6, correlation_range=800)


def europe() -> Scenario:
    """A covariance matrix: neighbours move together, and the north against the south."""
    scenario = generate_scenario(retailers=60, warehouses=15, plants=4, region="europe", seed=2)
    retailers, everyone = scenario.retailers, np.arange(len(scenario.retailers))
    regional = network_of(scenario.with_settings(correlation=0.8, correlation_range=600))
    season = 0.55 * np.tanh((retailers["lat"].to_numpy() - 47) / 4)
    rest = np.sqrt(1 - season**2)
    correlation = regional.covariance.correlations(everyone, everyone) * np.outer(rest, rest)
    correlation += np.outer(season, season)
    std, ids = retailers["demand_std"].to_numpy(), retailers["id"].tolist()
    return scenario.with_settings(correlation=None).replace(
        retailers=retailers.drop(columns="demand_std"),
        covariance=pd.DataFrame((correlation * np.outer(std, std)).round(1), ids, ids),
    )


if __name__ == "__main__":
    samples = {"paper-1": paper_problem(1), "us-150": united_states(), "europe": europe()}
    for name, sample in samples.items():
        write_scenario(sample, Path(__file__).parent / name)
