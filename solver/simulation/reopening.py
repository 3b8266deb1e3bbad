"""A valve whose levels and setting are both chosen opens with the setting of each lane's design."""

from solver.arrays import Record
from solver.compiled.kernel import inlined
from solver.compiled.lanes import Lanes, every, pick
from solver.hydraulics.settings import Attribute
from solver.hydraulics.system import State, System, Variants
from solver.network.operation import Command
from solver.simulation.numbering import Numbering

# Of a row that commands a device.
CHOSEN = [("is_chosen", "i8"), ("setting_gene", "i8")]


def level_command(layout: Numbering, variants: Variants, command: Command) -> dict[str, float]:
    """The fields of the row for a chosen level."""
    for setting in variants.settings_of(Attribute.SETTING):
        if setting.element == command.link and not command.shut:
            regulating = layout.command(command._replace(setting=setting.values[0]))
            return regulating | {"is_chosen": True, "setting_gene": setting.gene}
    return layout.command(command)


@inlined
def commanded_setting(row: Record, system: System, state: State) -> Lanes:
    setting, device_options = every(row.setting), system.device_options
    if row.is_chosen:
        for k in range(len(device_options.rows)):
            if device_options.rows[k].gene == row.setting_gene:
                setting = pick(device_options.settings, k, state.option, row.setting_gene)
    return setting
