"""What pydantic finds wrong with a setting, as messages that can be translated."""

from pydantic_core import ErrorDetails

from solver.messages import joined, message, plural

# By pydantic's types of error.
_WRONG_KINDS = {
    "bool_type": message("should be a valid boolean"),
    "bool_parsing": message("should be a valid boolean, unable to interpret input"),
    "int_type": message("should be a valid integer"),
    "int_parsing": message("should be a valid integer, unable to parse string as an integer"),
    "int_from_float": message("should be a valid integer, got a number with a fractional part"),
    "float_type": message("should be a valid number"),
    "float_parsing": message("should be a valid number, unable to parse string as a number"),
    "finite_number": message("should be a finite number"),
    "string_type": message("should be a valid string"),
    "list_type": message("should be a valid list"),
    "dict_type": message("should be a valid dictionary"),
    "model_type": message("should be a table of keys"),
}


def _expectation(error: ErrorDetails) -> str:
    """A rarer type of error keeps pydantic's own words."""
    context = error.get("ctx", {})
    bound = error["msg"].rpartition(" ")[2]  # as it would be typed, unlike the context's 0.0
    match error["type"]:
        case "greater_than":
            return message("should be greater than {bound}", bound=bound)
        case "greater_than_equal":
            return message("should be greater than or equal to {bound}", bound=bound)
        case "less_than":
            return message("should be less than {bound}", bound=bound)
        case "less_than_equal":
            return message("should be less than or equal to {bound}", bound=bound)
        case "literal_error":
            choices = joined(message(" or "), context["expected"].split(" or "))
            return message("should be {choices}", choices=choices)
        case "too_short" if context["field_type"] == "List":
            return plural(
                "List should have at least {count} item after validation, not {length}",
                "List should have at least {count} items after validation, not {length}",
                context["min_length"],
                length=context["actual_length"],
            )
    return _WRONG_KINDS.get(error["type"], error["msg"].removeprefix("Input "))


def cause_of(error: ErrorDetails) -> str:
    if error["type"] == "missing":
        return message("this key is required")
    if error["type"] == "value_error":  # from one of our validators; `msg` is a plain copy
        return str(error["ctx"]["error"])
    return message(
        "{expected}, not {value}", expected=_expectation(error), value=repr(error["input"])
    )
