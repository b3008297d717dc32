"""What a Kalman filter believes of two states, x and w, for each of many particles."""

from typing import NamedTuple

import numpy as np

from simulations.tables import Array


class Belief(NamedTuple):
    """The means of a normal distribution, with its variances and covariance."""

    x: Array
    w: Array
    xx: Array
    xw: Array
    ww: Array

    def given_x(self, value: Array, noise: Array, slope: Array | None = None) -> tuple["Belief", Array]:
        """After seeing x, or `slope` times x, with an error of variance `noise`; and the deviance of that."""
        if slope is None:
            return self._updated(value - self.x, self.xx, self.xw, self.xx + noise)
        with_x = slope * self.xx
        return self._updated(value - slope * self.x, with_x, slope * self.xw, slope * with_x + noise)

    def given_w(self, value: Array | float, noise: Array, share: Array | float = 0.0) -> tuple["Belief", Array]:
        """Likewise for w plus `share` times x."""
        with_x, with_w = share * self.xx + self.xw, share * self.xw + self.ww
        return self._updated(value - self.w - share * self.x, with_x, with_w, share * with_x + with_w + noise)

    def _updated(self, surprise: Array, with_x: Array, with_w: Array, variance: Array) -> tuple["Belief", Array]:
        precision = 1 / variance
        gain_x, gain_w = with_x * precision, with_w * precision
        belief = Belief(
            self.x + gain_x * surprise,
            self.w + gain_w * surprise,
            self.xx - gain_x * with_x,
            self.xw - gain_x * with_w,
            self.ww - gain_w * with_w,
        )
        return belief, np.log(variance) + surprise * surprise * precision

    def draw(self, normal: Array) -> tuple[Array, Array]:
        """x and w, from two rows of standard normal numbers."""
        spread = np.sqrt(np.maximum(self.xx, 1e-16))
        shared = self.xw / spread
        own = np.sqrt(np.maximum(self.ww - shared**2, 0))
        return self.x + spread * normal[0], self.w + shared * normal[0] + own * normal[1]
