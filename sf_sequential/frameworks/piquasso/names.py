"""Piquasso itself, and its names for what is both read and written."""

from typing import Any

#: The gates that take the same parameters in the same order, by Piquasso's names.
GATES = {
    "Beamsplitter": "BSgate",
    "Phaseshifter": "Rgate",
    "MachZehnder": "MZgate",
    "Squeezing": "Sgate",
    "Squeezing2": "S2gate",
    "QuadraticPhase": "Pgate",
    "ControlledX": "CXgate",
    "ControlledZ": "CZgate",
    "Displacement": "Dgate",
    "Kerr": "Kgate",
    "CrossKerr": "CKgate",
}
DETECTORS = {
    "HomodyneMeasurement": "MeasureHomodyne",
    "HeterodyneMeasurement": "MeasureHeterodyne",
    "ThresholdMeasurement": "MeasureThreshold",
    "ParticleNumberMeasurement": "MeasureFock",
}
NUMBER_STATES = ("NumberState", "StateVector", "FockStateVector", "DensityMatrix")
#: Only the passive simulator has these, and it lacks ``Attenuator``.
PASSIVE_LOSSES = frozenset({"Loss", "UniformLoss", "LossyInterferometer"})


def imported() -> Any:
    try:
        import piquasso
    except ImportError as error:
        raise ImportError('this needs Piquasso: pip install "sf-sequential[piquasso]".') from error
    return piquasso
