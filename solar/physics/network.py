"""A perceptron with one sigmoid hidden layer and a linear output, as Emamifar and Alizadeh use it.

Inputs and output are scaled, so their units are free. A network holds only within the range that it was trained on.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solar.physics import Array

MAX_EPOCHS = 200
PATIENCE = 6  # epochs in which the validation error may fail to fall
_LEAST_GAIN = 1e-4  # of the validation error, for an epoch to count as progress
_FIRST_DAMPING, _MIN_DAMPING, _MAX_DAMPING = 1e-2, 1e-9, 1e8


class Scale(NamedTuple):
    """The paper's equation 1: 0.5 (X − mean) / (max − min) + 0.5."""

    mean: float
    span: float

    @classmethod
    def of(cls, values: Array) -> "Scale":
        return cls(float(values.mean()), float(np.ptp(values)))

    def apply(self, values: Array) -> Array:
        return 0.5 * (values - self.mean) / self.span + 0.5

    def undo(self, scaled: Array) -> Array:
        return (scaled - 0.5) * 2 * self.span + self.mean


@dataclass(frozen=True)
class Network:
    inputs: Mapping[str, Scale]
    output: Scale
    weights: Array  # in the order of `weight_names`

    @property
    def coefficients(self) -> dict[str, float]:
        units = len(self.weights) // (len(self.inputs) + 2)
        return dict(zip(weight_names(tuple(self.inputs), units), self.weights.tolist(), strict=True))

    def __call__(self, factors: Mapping[str, Array]) -> Array:
        """Unit by unit and without BLAS, whose rounding would depend on how many values come at once."""
        scaled = [scale.apply(factors[name]) for name, scale in self.inputs.items()]
        hidden, outgoing = _layers(self.weights, len(scaled) + 1)
        total = np.full(scaled[0].shape, outgoing[-1])
        for (*incoming, bias), weight in zip(hidden, outgoing[:-1], strict=True):
            activation = sum((w * x for w, x in zip(incoming, scaled, strict=True)), bias)
            total += weight * sigmoid(activation)
        return self.output.undo(total)


def sigmoid(values: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(values / 2)  # cannot overflow


def weight_names(inputs: tuple[str, ...], units: int) -> list[str]:
    hidden = [f"unit{number}" for number in range(1, units + 1)]
    into_hidden = [f"{unit}.{source}" for unit in hidden for source in (*inputs, "bias")]
    return into_hidden + [f"output.{source}" for source in (*hidden, "bias")]


def train(inputs: Array, target: Array, validating: Array, units: int, rng: np.random.Generator) -> tuple[Array, float]:
    """Levenberg-Marquardt on scaled (rows, inputs), with early stopping.

    Returns the weights of the epoch with the least mean squared error on the `validating` rows, and that error.
    """
    biased = np.column_stack([inputs, np.ones(len(inputs))])  # a last input of 1 carries each unit's bias
    training = biased[~validating], target[~validating]
    validation = biased[validating], target[validating]
    weights = best = _first_weights(inputs.shape[1], units, rng)
    damping, least, stalled = _FIRST_DAMPING, np.inf, 0
    for _ in range(MAX_EPOCHS):
        weights, damping = _step(weights, *training, damping)
        error = _error(weights, *validation)
        stalled = 0 if error < least * (1 - _LEAST_GAIN) else stalled + 1
        if error < least:
            best, least = weights, error
        if stalled >= PATIENCE or damping > _MAX_DAMPING:
            break
    return best, least


def _first_weights(inputs: int, units: int, rng: np.random.Generator) -> Array:
    """Each unit's slope passes through the data, which the scaling keeps within about 0.25 of 0.5."""
    slopes = rng.normal(0, 8 / np.sqrt(inputs), (units, inputs))
    biases = -(slopes * rng.uniform(0.3, 0.7, slopes.shape)).sum(axis=1)
    outgoing, output_bias = rng.normal(0, 0.1 / units, units), 0.5
    return np.r_[np.column_stack([slopes, biases]).ravel(), outgoing, output_bias]


def _layers(weights: Array, width: int) -> tuple[Array, Array]:
    """The weights into the hidden units, as (units, inputs and bias), and those into the output."""
    units = len(weights) // (width + 1)
    return weights[: units * width].reshape(units, width), weights[units * width :]


def _forward(weights: Array, biased: Array) -> tuple[Array, Array]:
    """The output, and each hidden unit's."""
    hidden, outgoing = _layers(weights, biased.shape[1])
    active = sigmoid(biased @ hidden.T)
    return active @ outgoing[:-1] + outgoing[-1], active


def _error(weights: Array, biased: Array, target: Array) -> float:
    return float(np.square(_forward(weights, biased)[0] - target).mean())


def _step(weights: Array, biased: Array, target: Array, damping: float) -> tuple[Array, float]:
    """One epoch: the damping rises until a step lowers the error."""
    output, active = _forward(weights, biased)
    _, outgoing = _layers(weights, biased.shape[1])
    slopes = active * (1 - active) * outgoing[:-1]  # of the output, against each unit's activation
    into_hidden = (slopes[:, :, None] * biased[:, None, :]).reshape(len(biased), -1)
    jacobian = np.column_stack([into_hidden, active, biased[:, -1]])
    curvature, gradient = jacobian.T @ jacobian, jacobian.T @ (target - output)
    error = np.square(target - output).mean()
    while damping <= _MAX_DAMPING:
        tried = weights + np.linalg.solve(curvature + damping * np.eye(len(weights)), gradient)
        if _error(tried, biased, target) < error:
            return tried, max(damping / 10, _MIN_DAMPING)
        damping *= 10
    return weights, damping
