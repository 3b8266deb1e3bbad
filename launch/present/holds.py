"""What holds a pipe at its size, in words."""

from launch.present.wording import Wording
from solver.sizing.holds import NOTHING, RULE, SMALLEST, UNSOLVABLE, Hold


def hold_sentence(hold: Hold, words: Wording) -> str:
    """Such as "one size less, and the fire at J17 is 1.2 m short at J20"."""
    if hold.limit in (SMALLEST, NOTHING):
        return words.say(f"held_{hold.limit}")
    case = words.say(f"case_{hold.kind.replace(' ', '_') or 'only'}", id=hold.case)
    if hold.hour is not None:
        case += " " + words.say("at_hour", hour=round(hold.hour, 2))
    if hold.limit in (RULE, UNSOLVABLE) or hold.amount is None:
        phrase = hold.limit if hold.limit in (RULE, UNSOLVABLE) else "dry"
        return words.say(f"held_{phrase}", case=case, element=hold.element)
    amount = words.number(hold.amount, 2 if hold.amount >= 0.01 else 4)
    return words.say(
        "held_short" if hold.limit == "min_pressure" else "held_missed",
        case=case,
        limit=words.say(hold.limit),
        amount=f"{amount} {hold.unit}",
        element=hold.element,
    )
