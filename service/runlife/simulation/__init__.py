"""An invented fleet, for the demo, the tests and the benchmarks."""

from runlife.simulation.fleet import SimulatedFleet, simulate_fleet

__all__ = ["SimulatedFleet", "simulate_fleet"]
