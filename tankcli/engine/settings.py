"""Every number that tunes a solver, with its reason.

A state's *nominal* value is the size of a small change in it, such as 1 mg/L.
"""

from __future__ import annotations

from typing import NamedTuple

DAY = 86400.0


class Accuracy(NamedTuple):
    """An integrator's local error tolerances."""

    relative: float
    # As a share of each state's nominal value.
    absolute: float


class Reduction:
    # A linear block of more unknowns makes longer expressions than iterating on it does.
    LARGEST_SYMBOLIC_SOLVE = 3
    # A symbolic LU solves thousands of points at once, but with more states it takes seconds to
    # build, and longer to load than a numerical one takes to run.
    MOST_BATCHED_STATES = 64
    # A flow that is this share of the flows that it is the difference of is rounding noise.
    CANCELLATION = 1e-12


class Batches:
    # From this many points on, one NumPy call to an instruction beats CasADi's interpreter.
    WIDE = 256
    # A longer function takes more time to translate to NumPy than that would save.
    LONGEST_TRANSLATED = 20_000
    # Points to a call of CasADi's interpreter, which hides Python's overhead.
    MAPPED = 32
    # Points to a batch: enough that Python's overhead is small beside each operation,
    TANK_POINTS = 6400
    # a hundredth of that where each point is searched for,
    SEARCHED_POINTS = 64
    # and for a plant enough to share NumPy's overhead and still spread over the cores.
    PLANT_POINTS = 8


class Newton:
    # Water near its boiling point is the slowest to converge.
    MOST_ITERATIONS = 60
    MOST_HALVINGS = 12
    # On the last step. Convergence is quadratic, so the error left is rounding.
    TOLERANCE = 1e-9
    # An integrator's tears are a good start, unless they turn out to be off by this share.
    NEARBY = 1e-3


class Verification:
    # On a residual over the size of its terms. Converged points give 1e-12 or less.
    RESIDUAL = 1e-8
    # A limit's margin is of order one, and may be this far below zero by rounding.
    MARGIN = 1e-9
    # A value this small is what decay leaves of nothing, and is shown as zero.
    UNDERFLOW = 1e-20


class Uniqueness:
    # On a Jacobian with rows of length one: a singular value that is rounding, and a met equation.
    SINGULAR, MET = 1e-11, 1e-13
    # Straight pieces take a step or two, and curved ones converge quadratically.
    MOST_STEPS = 12
    # Sizes of start, each with both signs, and the output times of a run that are tried.
    SIZES, TIMES = 5, 100
    # A root is left by this share of itself. Another is one that keeps this share of that move.
    NUDGE, MOVED = 1e-4, 1e-2
    # Entries of Jacobians in memory at once, for each start.
    ENTRIES = 20_000


class PseudoTransient:
    # From the seed a tank needs about 15 steps, BSM1 20, and a plant with PAOs 80.
    MOST_STEPS = 400
    # From nearby it mostly needs under 10, and past this many the seed is the better start.
    MOST_WARM_STEPS = 60
    # In seconds: about the time in which biomass uses up its substrate.
    FIRST_STEP = 3600.0
    # Near a solution only the slow sludge has to be followed.
    FIRST_WARM_STEP = 100 * DAY
    # So long that the step is Newton's.
    NEWTON_STEP = 1e14
    # The step grows or shrinks so as to change each state by about this share of itself.
    CHANGE = 1.5
    # Where more than two populations compete, several states can be stable and the path decides.
    CAREFUL_CHANGE = 0.25
    # A step shrinks gently, since an overshoot is clipped, and grows freely once nothing moves.
    LEAST_FACTOR, MOST_FACTOR = 0.5, 1e4
    # After a step that would have turned a growing mode into a shrinking one.
    REJECTED_FACTOR = 0.1
    # No step takes a state below this share of its value, so none is lost by an overshoot.
    KEPT = 0.02
    # In kg/m3: less biomass than this is too near rounding for its step to tell anything.
    SPECK = 1e-9
    # Below this share of its nominal value a state may cross zero, as ASM1's ammonia can.
    CROSSING = 1e-6
    # On the last Newton step, relative to the state or to a thousandth of its nominal value.
    TOLERANCE = 1e-7
    FLOOR = 1e-3
    # After so many steps, one that undoes the last cuts the wanted change, which then recovers.
    PATIENT_STEPS, CIRCLING, RECOVERY = 15, 0.4, 1.2


class Rest:
    # Growth slower than this (1/s, once in 30,000 years) counts as none.
    NEUTRAL = 1e-12
    # Below this share of its nominal value, a state that nothing feeds is zero.
    NOTHING = 1e-9
    # In kg/m3: where a trace starts from. The models keep 0/0 at zero with 1e-30.
    LEAST_TRACE = 1e-20
    # Below this share of its inoculum biomass has washed out, though a feed may bring a trace.
    WASHED_OUT = 1e-5
    # Fresh seed that falls to this share of its nominal value will not come back.
    FADED = 0.1
    # Biomass below this share of its inoculum may hang on only by the path that it took.
    REMNANT = 1e-2


class LongRun:
    # Sludge comes to rest in some 100 days, but near washout it can take centuries.
    LEGS = tuple(days * DAY for days in (100, 300, 1e3, 1e4, 1e5, 1e6))
    # After this long, what still differs from the root is the work of washed-out biomass.
    DECADES = 1e4 * DAY
    # Enough samples of a leg to see a cycle in.
    SAMPLES = 64
    # A quick cycle exhausts the integrator on a whole leg, but shows on a few short ones.
    SHORT_LEGS, SHORTENING = 3, 50
    # Only the end matters, and that is polished.
    ACCURACY = Accuracy(relative=1e-6, absolute=1e-7)
    # Before each leg biomass is topped up to this share of its nominal value, as a real feed would.
    TRACE = 1e-4
    # A polished root counts only if the integration has come this close to it.
    NEAR = 0.02
    # Growth is endless past this many nominal values (1 t/m3), if it keeps this share of its pace.
    HUGE, UNSLOWED = 1e6, 0.99
    # A cycle turns this often in a leg, keeps this share of its swing, and swings by more than
    # this share of its value, which the integrator's noise does not.
    TURNS, UNDAMPED, SWING = 6, 0.95, 1e-3


class Search:
    # On a design specification, relative: a hundred times the noise of a solve.
    TOLERANCE = 1e-7
    # Trial values run from 1e-5 to 1e4 times a guess, three to a decade,
    DECADES_BELOW, DECADES_ABOVE, RUNGS = 5, 4, 28
    # or in equal steps between two bounds.
    BOUNDED_RUNGS = 21
    # Under this share of the guess, warm trials take every second rung while the miss changes by
    # less than this share of itself.
    FAR_BELOW, LEVEL = 1e-2, 0.05
    # Halvings around a near miss, which narrow it to 0.03 % of the value.
    REFINEMENTS = 12
    # A dip is followed while its lowest trial is within this many times its depth of the target.
    PROMISING = 4.0
    # A root is narrowed to this share of the tolerance, or a jump to this share of its place.
    ROOT_MISS, ROOT_WIDTH = 1e-4, 1e-13
    # A crossing can be a jump or be unphysical, so the next ones are tried too.
    MOST_ROOTS = 3
    # Newton's method on several specifications converges in about ten steps, or not at all.
    MOST_NEWTON_STEPS, MOST_HALVINGS = 40, 5
    # It starts from the best two of a guess and of the values this many times above and below,
    NEWTON_STARTS, NEIGHBOUR = 2, 3.0
    # and has stalled once no step takes the misses below this share of what they were.
    PROGRESS = 0.99
    # It stops within this share of the tolerance, which leaves room for the confirming solve.
    NEWTON_MISS = 0.1
    # A direction in which the results change by less than this share of the most is flat.
    FLAT = 1e-7
    # A step changes a variable by at most this power of e, so that it does not leap to washout.
    LONGEST_STEP = 0.7
    # Failing that, least squares starts from the best few of so many spread trials.
    STARTS, TANK_TRIALS, PLANT_TRIALS = 4, 512, 32
    # A search that has not converged by then has stalled where a result is flat.
    MOST_FIT_TRIALS = 60


class Control:
    # The share by which a set point or a limit is moved, to see which way the plant responds,
    NUDGE = 1e-3
    # and the least share that counts as a response: ten times the tolerance of a search.
    FLAT = 1e-6
    # A value of zero has the size of so many times its resolution.
    LEAST_SIZE = 1e7
    # An output may pass an end of its range by this share, and still count as within it.
    ROUNDING = 1e-9
    # Tries for one point. Three controllers have this many regimes.
    MOST_REGIMES = 27
    # Outputs across a range, among which a root is looked for.
    SCANNED = 33


class Integration:
    # A model with more states is a plant, whose kinks make tight tolerances slow.
    MOST_STATES_IN_A_TANK = 40
    TANK_ACCURACY = Accuracy(relative=1e-8, absolute=1e-8)
    PLANT_ACCURACY = Accuracy(relative=1e-6, absolute=1e-4)
    # On the worst state, not the mean. Stability limits the step, so a looser one gains little.
    EXPLICIT_ACCURACY = Accuracy(relative=1e-5, absolute=1e-5)
    # Between two outputs. More means a runaway for BDF, and stiffness for the explicit method.
    MOST_BDF_STEPS, MOST_EXPLICIT_STEPS = 5000, 400
    # With fewer changes of the inputs BDF takes long steps, and compiling would not pay.
    LEAST_BREAKS_TO_COMPILE = 24
    # CasADi skips an output that is within 1e-9 of a call's span of the last one, so an interval
    # under this share of the span gets a call to itself.
    NARROW = 1e-5
    # A call over so few intervals first tries this share of its span as a step, until so many fail.
    BOLD_INTERVALS, BOLD_STEP, BOLD_FAILURES = 8, 0.2, 5


class Switching:
    # A guard within this share of its size of zero may be on either side, by rounding.
    NOISE = 1e-9
    # A flip is located on a cubic whose last term adds less than this many local errors.
    RESOLVED = 10.0
    # A guard near zero that bows by this share of its swing needs a closer look.
    WIDE_BOW = 0.2
    # An interval that needs a closer look is cut in so many,
    PIECES = 8
    # unless it is under this share of the run, where the guard must have a jump.
    NARROWEST = 1e-10
    # The next flip is looked for within this many times the wait for it when last in this mode.
    REACH = 1.5
    # At first within this share of the run, and then twice as far each time, so that a quick wave
    # is met before the samples can fall in step with it.
    FIRST_REACH = 1e-5
    # A run fails once so many flips come at a pace that would make over MOST_AHEAD in the rest of
    # it, or at MOST in all. A flip takes a few milliseconds, and a wet well has 50,000 in a year.
    PACE_FLIPS, MOST_AHEAD, MOST = 100, 1_000_000, 200_000
    # A stop within this share of its size of being met goes before a dry or a full tank.
    NEARLY = 1e-6


class Differences:
    # The relative change of an input: about the cube root of an integrator's tolerance.
    TANK_STEP, PLANT_STEP = 1e-3, 1e-2


class Stepping:
    # Limits and extremes are looked for in at least this many intervals, whatever the output step.
    LEAST_INTERVALS = 400
    # Intervals in memory at once.
    INTERVALS_PER_STRETCH = 700
    # Times closer than this share of the run are one time: some hundred roundings of a double.
    SAME_TIME = 1e-13
    # A table's time is an output time, rounded, if within this share of the spacing of both.
    ROUNDED_TIME = 1e-5
    # Halving a step down to SAME_TIME takes about 90 tries.
    MOST_ATTEMPTS = 300
    # How far a peak between samples must stand out to be visited. A level decides an overflow,
    # so it is followed closely; in a plant, following each concentration would outlast the run.
    LEVEL_PEAK, CONCENTRATION_PEAK = 1e-7, 1e-3
    # A value at its bound may overshoot it by 90 times the integrator's absolute tolerance, which
    # is this many times its rounding noise for each unit of tolerance, and by this many at least.
    OVERSHOOT, LEAST_SLACK = 9e7, 100.0
    # A plant's sensitivities have a kink wherever its equations do, so they get this many times
    # the states' absolute tolerance.
    PLANT_SENSITIVITY = 100.0
