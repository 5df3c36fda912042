"""The evidence for a verdict, in one sentence with numbers."""

import math
from typing import Any

from simulator.model.model import LARGEST_RECYCLE_RATIO
from simulator.scenario.display import Display
from simulator.scenario.units import dimensions as dim
from simulator.studies.records import key_variable
from simulator.studies.run.single import SingleRun
from simulator.verdict import outcomes as words
from simulator.verdict.outcomes import Cause


class Reasons:
    def __init__(self, run: SingleRun, summary: dict[str, Any]) -> None:
        self.run, self.summary, self.plan = run, summary, run.model.plan
        self.display, self.key = Display(self.plan), key_variable(run.model)
        self.now = self.time(run.last["t"])
        self.here = run.variables(run.last)

    def time(self, seconds: float) -> str:
        return self.display.show("t", seconds, 4)

    def state(self, variables: dict[str, float]) -> str:
        return f"{self.key} = {self.display.show(self.key, variables[self.key])}"

    def sentence(self) -> str:
        runaway, hottest = self.summary["runaway"], self.run.model.hottest
        if runaway["time"] is None:
            return f"{self.fate()[0].upper()}{self.fate()[1:]}."
        limit = f"{'assumed ' * runaway['assumed']}limit of {self.display.show(hottest, runaway['limit'])}"
        late = ", after the end of the run," * (runaway["time"] > self.plan.value("run.duration"))
        peak = self.display.show(hottest, self.run.whole.highest([self.run.model.variables[hottest]])[0][0])
        return (
            f"{hottest} passes the {limit} at "
            f"{self.time(runaway['time'])}{late} and reaches "
            f"{peak}; after that {self.fate()}."
        )

    def fate(self) -> str:
        run, fate = self.run, int(self.run.outcomes.fate[0])
        if run.outcomes.forced[0]:
            return self.forced(fate)
        match run.cause:
            case Cause.CAPTURED:
                return self.captured(fate)
            case Cause.CYCLE:
                return (
                    "it ends on a self-sustained cycle of period "
                    f"{self.time(run.outcomes.period[0])}, "
                    f"with {self.swing()}"
                )
            case Cause.IRREGULAR:
                return f"it keeps moving irregularly, with {self.swing()} and no repeat by {self.now}"
            case Cause.CLOSED if self.summary["runaway"]["time"] is None:
                peak = self.display.show(
                    run.model.hottest, run.whole.highest([run.model.variables[run.model.hottest]])[0][0]
                )
                limit = self.display.show("T", self.summary["runaway"]["limit"])
                return (
                    f"the closed vessel reaches at most {peak}, under the limit of {limit}, when followed to {self.now}"
                )
            case Cause.CLOSED:
                return f"the closed vessel is at {self.state(self.here)} by {self.now}"
            case Cause.STOP_CONDITION:
                return (
                    "the run meets its stop condition at "
                    f"{self.now}, with "
                    f"{self.state(self.here)}; nothing later was looked at"
                )
            case Cause.SELF_ACCELERATING:
                return (
                    "the temperature is still self-accelerating at "
                    f"{self.now}, where the looking "
                    f"stops, with {self.state(self.here)}"
                )
            case Cause.UNDISTURBED_ON_UNSTABLE_STATE:
                doubling = self.time(math.log(2) / max(run.start.growth[0], 1e-300))
                return (
                    "it is left undisturbed on the unstable steady state at "
                    f"{self.state(self.here)}, where "
                    f"any deviation doubles in {doubling}"
                )
            case Cause.BUDGET_SPENT if fate == words.UNDECIDED:
                return (
                    "it has neither come to rest nor reached a lasting cycle "
                    f"by {self.now}, where "
                    f"the work budget ends{self.nearby()}"
                )
        return self.failure()

    def captured(self, fate: int) -> str:
        run = self.run
        state, first = self.state(run.variables(run.rest)), self.state(self.summary["start"])
        how = {
            words.RETURNS: f"it comes back to the stable steady state that it started from, at {state}",
            words.JUMPS: f"it jumps from {first} to a stable steady state on another branch, at {state}",
        }.get(
            fate,
            (
                f"it moves from {first} to a stable steady state "
                f"{'on the same branch, ' * bool(run.start.steady[0])}at {state}"
            ),
        )
        growth = run.outcomes.growth[0]
        return how + (
            f", where deviations die away with a time constant of {self.time(-1 / growth)}"
            if math.isfinite(growth)
            else ""
        )

    def swing(self) -> str:
        low, high = (self.display.show(self.key, self.summary["oscillation"][end][self.key]) for end in ("min", "max"))
        return f"{self.key} between {low} and {high}"

    def forced(self, fate: int) -> str:
        period = self.run.outcomes.period[0]
        motion = self.swing() + (f" and a period of {self.time(period)}" if math.isfinite(period) else "")
        if fate == words.OSCILLATES:
            return f"it keeps moving, with {motion}, and oscillates by itself when the forcing is taken away"
        if fate in (words.FOLLOWS, words.JUMPS):
            branch = " on another branch" * (fate == words.JUMPS)
            rest = self.state(self.run.variables(self.run.rest))
            until = self.time(self.run.outcomes.motion_until[0])
            return (
                f"it follows the forcing up to {until}, with {motion}, and "
                f"comes to rest{branch} "
                f"at {rest} when that is taken away"
            )
        return f"it moves with {motion}, and there is no evidence of what it does when the forcing is taken away"

    def nearby(self) -> str:
        growth = self.run.outcomes.growth[0]
        if not math.isfinite(growth) or not growth:
            return f", with {self.state(self.here)}"
        change = "dies away" if growth < 0 else "grows"
        return (
            "; a deviation from the steady state at "
            f"{self.state(self.run.variables(self.run.rest))} "
            f"{change} over {self.time(1 / abs(growth))}"
        )

    def failure(self) -> str:
        run, plan, fault = self.run, self.plan, self.run.fault
        culprit = [*(upset.name for upset in plan.disturbances), "stop_when"][
            min(run.outcomes.culprit[0], len(plan.disturbances))
        ]
        if fault and fault.kind == "impossible":
            aim = f" to hold {self.display.show('T', self.here['T'])}" * (fault.subject == plan.held_by)
            absolute = plan.quantities[fault.subject].dimension == dim.TEMPERATURE
            value = (
                "below absolute zero" if absolute else "negative" if self.here[fault.subject] < 0.5 else "above 100 %"
            )
            return f"at {self.now}, {fault.subject} would have to be {value}{aim}, which is impossible"
        if fault:
            return {
                "dry": f"the vessel runs dry at {self.now}",
                "overflow": (
                    f"the vessel overflows at {self.now}, when "
                    "its volume passes "
                    f"{self.display.show('V', self.here['V'])}"
                ),
                "frozen": (
                    "the temperature falls to absolute zero at "
                    f"{self.now}: more heat is taken "
                    "away than the model can supply"
                ),
                "snowball": "the recycle snowballs: the feed is more "
                "than the reactor can "
                "convert, and the recycle ratio "
                f"passes {LARGEST_RECYCLE_RATIO:g} at {self.now}",
            }[fault.kind]
        if run.cause is Cause.CHATTER:
            return (
                f"{culprit} chatters at {self.now}: it switches "
                "again and again, so its "
                "conditions need a gap between them"
            )
        if run.cause is Cause.IMPOSSIBLE_VALUE:
            return f"at {self.now}, the kick {culprit} would take away more than there is"
        if run.cause is Cause.BUDGET_SPENT:
            return (
                f"the work budget ran out at {self.now}, before the "
                "end of the run: shorten "
                "run.duration, or loosen run.rtol"
            )
        if plan.held_by:
            return f"at {self.now} no value of {plan.held_by} can hold the temperature, so holding it is impossible"
        return (
            f"the equations cannot be followed past {self.now}, with "
            f"{self.state(self.here)}: a "
            "rate is infinite or undefined there"
        )
