"""Solving with the Hessian of the states, in a time that grows only in step with their number.

Each step of time has two states: z = ln(B/K) and y = ln F. The dynamics tie a step to the next one alone. A year's
catch ties all of its steps together, which makes the Hessian a band of 32. But it does so through one number,
a = sum of WEIGHT (z + y) over the year. So the steps are eliminated in turn, each given only three numbers: the next
step's z and y, and the part of a that is still to come. This is the block LDL' factorisation of the band.

All arrays have a row for each step.
"""

import math

from simulations.data.tables import Array
from simulations.numerics.compiled import inner

STEPS_A_YEAR = 16

Z, Y = 0, 1
# The columns of a Hessian, and of a covariance: within the step, and then with the next step's states.
ZZ, ZY, YY, Z_NEXT_Z, Y_NEXT_Z, Y_NEXT_Y = range(6)
# A Hessian also has the step's share of its year's catch and, in a year's first step, the second derivative in a.
WEIGHT, CURVATURE = 6, 7
# A covariance also has that of z + y with the whole year's a and, in a year's first step, the variance of a.
WITH_YEAR, OF_YEAR = 6, 7
# A factor has the inverse of the step's pivot in ZZ, ZY and YY. These are the gains of z and of y on the three numbers.
Z_ON_Z, Z_ON_Y, Z_ON_A, Y_ON_Z, Y_ON_Y, Y_ON_A = range(3, 9)
COLUMNS = 9


@inner()
def factorise(hessian: Array, factor: Array) -> float:
    """Fill `factor`, and return the log of the determinant. It is NaN unless the Hessian is positive definite."""
    zz = zy = yy = za = ya = aa = log_determinant = 0.0
    for step in range(len(hessian)):
        if step % STEPS_A_YEAR == 0:
            za, ya, aa = 0.0, 0.0, hessian[step, CURVATURE]
        weight = hessian[step, WEIGHT]
        z_a, y_a = za + weight * aa, ya + weight * aa
        zz += hessian[step, ZZ] + weight * (za + z_a)
        zy += hessian[step, ZY] + weight * (za + y_a)
        yy += hessian[step, YY] + weight * (ya + y_a)
        determinant = zz * yy - zy * zy
        if not (zz > 0 and 0 < determinant < math.inf):
            return math.nan
        log_determinant += math.log(determinant)
        inverse_zz, inverse_zy, inverse_yy = yy / determinant, -zy / determinant, zz / determinant
        if (step + 1) % STEPS_A_YEAR == 0:
            z_a = y_a = 0.0
        z_z, y_z, y_y = hessian[step, Z_NEXT_Z], hessian[step, Y_NEXT_Z], hessian[step, Y_NEXT_Y]
        factor[step, ZZ], factor[step, ZY], factor[step, YY] = inverse_zz, inverse_zy, inverse_yy
        factor[step, Z_ON_Z] = z_on_z = -(inverse_zz * z_z + inverse_zy * y_z)
        factor[step, Y_ON_Z] = y_on_z = -(inverse_zy * z_z + inverse_yy * y_z)
        factor[step, Z_ON_Y] = -inverse_zy * y_y
        factor[step, Y_ON_Y] = y_on_y = -inverse_yy * y_y
        factor[step, Z_ON_A] = z_on_a = -(inverse_zz * z_a + inverse_zy * y_a)
        factor[step, Y_ON_A] = y_on_a = -(inverse_zy * z_a + inverse_yy * y_a)
        zz, zy, yy = z_z * z_on_z + y_z * y_on_z, y_y * y_on_z, y_y * y_on_y
        za, ya = z_z * z_on_a + y_z * y_on_a, y_y * y_on_a
        aa += z_a * z_on_a + y_a * y_on_a
    return log_determinant


@inner()
def solve(hessian: Array, factor: Array, vector: Array, out: Array) -> None:
    """Fill `out` with the inverse of the Hessian times `vector`."""
    z = y = a = 0.0
    for step in range(len(hessian)):
        if step % STEPS_A_YEAR == 0:
            a = 0.0
        of_z = vector[step, Z] + z + hessian[step, WEIGHT] * a
        of_y = vector[step, Y] + y + hessian[step, WEIGHT] * a
        out[step, Z] = factor[step, ZZ] * of_z + factor[step, ZY] * of_y
        out[step, Y] = factor[step, ZY] * of_z + factor[step, YY] * of_y
        z = factor[step, Z_ON_Z] * of_z + factor[step, Y_ON_Z] * of_y
        y = factor[step, Z_ON_Y] * of_z + factor[step, Y_ON_Y] * of_y
        a += factor[step, Z_ON_A] * of_z + factor[step, Y_ON_A] * of_y
    z = y = a = 0.0
    for step in range(len(hessian) - 1, -1, -1):
        if (step + 1) % STEPS_A_YEAR == 0:
            a = 0.0
        out[step, Z] += factor[step, Z_ON_Z] * z + factor[step, Z_ON_Y] * y + factor[step, Z_ON_A] * a
        out[step, Y] += factor[step, Y_ON_Z] * z + factor[step, Y_ON_Y] * y + factor[step, Y_ON_A] * a
        z, y = out[step, Z], out[step, Y]
        a += hessian[step, WEIGHT] * (z + y)


@inner()
def invert(hessian: Array, factor: Array, covariance: Array) -> None:
    """Fill `covariance` with the parts of the Hessian's inverse that its columns name."""
    zz = zy = yy = za = ya = aa = 0.0
    for step in range(len(hessian) - 1, -1, -1):
        if (step + 1) % STEPS_A_YEAR == 0:
            za = ya = aa = 0.0
        z_on_z, z_on_y, z_on_a = factor[step, Z_ON_Z], factor[step, Z_ON_Y], factor[step, Z_ON_A]
        y_on_z, y_on_y, y_on_a = factor[step, Y_ON_Z], factor[step, Y_ON_Y], factor[step, Y_ON_A]
        # The covariances of this step's states with the three numbers that follow it.
        z_z, y_z = z_on_z * zz + z_on_y * zy + z_on_a * za, y_on_z * zz + y_on_y * zy + y_on_a * za
        z_y, y_y = z_on_z * zy + z_on_y * yy + z_on_a * ya, y_on_z * zy + y_on_y * yy + y_on_a * ya
        z_a, y_a = z_on_z * za + z_on_y * ya + z_on_a * aa, y_on_z * za + y_on_y * ya + y_on_a * aa
        zz = factor[step, ZZ] + z_z * z_on_z + z_y * z_on_y + z_a * z_on_a
        zy = factor[step, ZY] + z_z * y_on_z + z_y * y_on_y + z_a * y_on_a
        yy = factor[step, YY] + y_z * y_on_z + y_y * y_on_y + y_a * y_on_a
        weight = hessian[step, WEIGHT]
        za, ya = z_a + weight * (zz + zy), y_a + weight * (zy + yy)
        aa += weight * (za + ya + z_a + y_a)
        covariance[step, ZZ], covariance[step, ZY], covariance[step, YY] = zz, zy, yy
        covariance[step, Z_NEXT_Z], covariance[step, Y_NEXT_Z], covariance[step, Y_NEXT_Y] = z_z, y_z, y_y
        covariance[step, WITH_YEAR], covariance[step, OF_YEAR] = za + ya, aa

    # So far WITH_YEAR lacks the steps of the year that are past. These are their sum's gains on the three numbers.
    on_z = on_y = on_a = 0.0
    for step in range(len(hessian)):
        if step % STEPS_A_YEAR == 0:
            on_z = on_y = on_a = 0.0
        covariance[step, WITH_YEAR] *= 1 + on_a
        covariance[step, WITH_YEAR] += on_z * (covariance[step, ZZ] + covariance[step, ZY])
        covariance[step, WITH_YEAR] += on_y * (covariance[step, ZY] + covariance[step, YY])
        of_z, of_y = on_z + hessian[step, WEIGHT] * (1 + on_a), on_y + hessian[step, WEIGHT] * (1 + on_a)
        on_z = factor[step, Z_ON_Z] * of_z + factor[step, Y_ON_Z] * of_y
        on_y = factor[step, Z_ON_Y] * of_z + factor[step, Y_ON_Y] * of_y
        on_a += factor[step, Z_ON_A] * of_z + factor[step, Y_ON_A] * of_y
