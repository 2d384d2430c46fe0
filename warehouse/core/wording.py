"""Numbers as a reader wants them: three significant figures, shares in ppm or %."""

import math


def count(value: float) -> str:
    return f"{value:,.0f}"


def number(value: float, digits: int = 3) -> str:
    if digits == 3 and 1e-4 <= abs(value) < 99:  # most figures, and one step does it
        return f"{value:#.3g}"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == 0:
        return "0"
    rounded = f"{value:.{digits - 1}e}"
    mantissa, _, power = rounded.partition("e")
    if -4 <= int(power) < 7:
        return f"{float(rounded):,.{max(digits - 1 - int(power), 0)}f}"
    return f"{mantissa}e{int(power)}"


def percent(share: float) -> str:
    """Never rounds a part to none or to all."""
    if 0 < share < 0.001:
        return "<0.1%"
    if 0.999 < share < 1:
        return ">99.9%"
    return f"{share:.0%}" if share in (0, 1) else f"{share:.1%}"


def change(share: float) -> str:
    """A relative difference, with its sign."""
    whole = round(share * 100, 0)
    return f"{whole:+,.0f}%" if whole else "0%"


def probability(value: float) -> str:
    """In ppm below 0.1%. `charts.js` has the same rule."""
    if value == 0:
        return "0"
    if value < 1e-8:
        return "<0.01 ppm"
    if value < 0.0009995:
        return f"{number(value * 1e6)} ppm"
    return percent(value) if value > 0.999 else f"{number(value * 100)}%"


def level(confidence: float) -> str:
    return f"{confidence * 100:g}%"
