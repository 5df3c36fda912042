"""PID controllers, with limits, anti-windup, sensor lag and dead time."""

import math
from itertools import cycle

from simulator.model import delay, naming, signals
from simulator.model.sheet import RTOL, TEMPERATURE_SCALE, Role, Sheet, State
from simulator.scenario.parts import Controller
from simulator.scenario.plan import applied
from simulator.scenario.units import dimensions as dim
from simulator.symbolic.expr import ZERO, Expr, maximum, minimum, symbol, where, wrap


class Loop:
    """`filtered`: the measured rate of change depends on the output itself, so it is taken through a very fast lag."""

    def __init__(self, sheet: Sheet, controller: Controller, filtered: bool) -> None:
        self.sheet, self.controller, self.path, self.filtered = sheet, controller, controller.path, filtered
        self.dimension = sheet.plan.quantities[f"{self.path}.setpoint"].dimension
        gain, output = abs(symbol(f"{self.path}.gain")), abs(symbol(controller.adjust))
        size = abs(symbol(f"{self.path}.setpoint"))
        self.size = sheet.derive(
            f"{self.path}:size", where(size > 0, size, where(gain * output > 0, output / gain, 1.0))
        )
        self.scale = wrap(TEMPERATURE_SCALE) if self.dimension == dim.TEMPERATURE else self.size

    def setting(self, key: str) -> Expr:
        return self.sheet.input(f"{self.path}.{key}")

    def own(self, name: str) -> Expr:
        return symbol(f"{self.path}:{name}")

    def reading(self, state: Expr, rate: Expr, initial: Expr) -> Expr:
        """A state in the units of what is measured."""
        return self.sheet.add(
            State(state.name, self.dimension, rate, initial, self.scale, 0.1 * RTOL * self.size, Role.INTERNAL)
        )

    def measured(self) -> Expr:
        name = self.controller.measure
        signal = at_rest = (symbol(name) if name in self.sheet.plan.variables else applied(name)) + self.setting(
            "sensor_bias"
        )
        if self.setting("sensor_lag") is not ZERO:
            signal = self.reading(
                self.own("sensor"),
                (signal - self.own("sensor")) / maximum(self.setting("sensor_lag"), delay.INSTANT),
                at_rest,
            )
        if self.setting("dead_time") is not ZERO:
            signal = self.delayed(signal, at_rest)
        return self.sheet.define(naming.measured(self.controller), signal)

    def delayed(self, signal: Expr, at_rest: Expr) -> Expr:
        share = maximum(self.setting("dead_time"), delay.INSTANT) * (1 / delay.blocks_of(self.controller))
        for names, section in zip(delay.state_names(self.controller), cycle(delay.sections())):
            level, slope = map(symbol, names)
            speed = section.frequency / share
            pull = self.sheet.define(f"{level.name}_pull", signal - level - section.damping * slope)
            self.reading(level, speed * slope, at_rest)
            self.reading(slope, speed * pull, ZERO)
            signal = level + section.lead * slope + section.direct * pull
        return signal

    def anticipation(self, measured: Expr) -> Expr:
        time = self.setting("derivative_time")
        if time is ZERO:
            return ZERO
        exact = time * self.sheet.time_derivative(measured)
        return (
            self.reading(self.own("trend"), (exact - self.own("trend")) / (1e-5 * maximum(time, delay.INSTANT)), ZERO)
            if self.filtered
            else exact
        )

    def limit(self, key: str, physical: float) -> Expr:
        """A parameter of its own, so that a search for steady states can pin the output or set it free."""
        path = f"{self.path}.{key}"
        if path in self.sheet.moved:
            return applied(path)
        return self.sheet.derive(self.own(key).name, symbol(path) if self.sheet.plan.has(path) else wrap(physical))

    def write(self) -> None:
        sheet, adjust = self.sheet, self.controller.adjust
        quantity, gain = sheet.plan.quantities[adjust], self.setting("gain")
        measured = self.measured()
        error = sheet.define(self.own("error"), self.setting("setpoint") - measured)
        integral = symbol(naming.integral(self.controller)) if sheet.plan.has(f"{self.path}.integral_time") else ZERO
        wanted = sheet.define(
            naming.wanted(self.controller), symbol(adjust) + gain * (error - self.anticipation(measured)) + integral
        )
        low, high = self.limit("min", quantity.bound.low), self.limit("max", quantity.bound.high)
        output = sheet.define(naming.output(self.controller), minimum(maximum(wanted, low), high))
        sheet.define(naming.excess(self.controller), maximum(low - wanted, wanted - high))
        disturbed = signals.on_top_of(sheet, adjust, output)
        if disturbed is not output and quantity.bound.low > -math.inf:
            disturbed = maximum(disturbed, quantity.bound.low)
        sheet.define(applied(adjust), disturbed)
        sheet.define(
            naming.shortfall(self.controller),
            signals.stuck_for_good(sheet, adjust, output) + self.inner_shortfall() - wanted,
        )
        if integral is not ZERO:
            # Back-calculation: at a limit the integral comes to rest there, so the output leaves it as the error turns.
            rate = where(
                abs(gain) > 0, gain * error + symbol(naming.shortfall(self.controller)), -integral
            ) / self.setting("integral_time")
            strength = maximum(abs(symbol(f"{self.path}.gain")), 1e-6 * abs(symbol(adjust)) / self.size, 1e-30)
            scale, tolerance = strength * self.scale, 0.1 * RTOL * strength * self.size
            sheet.add(State(integral.name, quantity.dimension, rate, ZERO, scale, tolerance, Role.INTERNAL))

    def inner_shortfall(self) -> Expr:
        """In a cascade: how far the inner setpoint is from one that the inner loop could follow."""
        for inner in self.sheet.plan.controllers:
            if self.controller.adjust == f"{inner.path}.setpoint":
                gain = self.sheet.input(f"{inner.path}.gain")
                return where(abs(gain) > 0, symbol(naming.shortfall(inner)) / gain, 0.0)
        return ZERO
