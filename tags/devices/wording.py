"""A device's state in words."""

from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django_stubs_ext import StrOrPromise

from tags.drivers import Condition

CONDITIONS: dict[str, StrOrPromise] = {
    Condition.READY.value: pgettext_lazy("device", "Ready"),
    Condition.BUSY.value: pgettext_lazy("device", "At work"),
    Condition.PAUSED.value: pgettext_lazy("device", "Paused at the printer"),
    Condition.LABEL_WAITING.value: pgettext_lazy("device", "Label not taken"),
    Condition.OUT_OF_LABELS.value: pgettext_lazy("device", "Out of labels"),
    Condition.OUT_OF_RIBBON.value: pgettext_lazy("device", "Out of ribbon"),
    Condition.HEAD_OPEN.value: pgettext_lazy("device", "Head open"),
    Condition.TAG_ERROR.value: pgettext_lazy("device", "Stopped at a bad chip"),
    Condition.FAULT.value: pgettext_lazy("device", "Fault"),
    Condition.SILENT.value: pgettext_lazy("device", "Not answering"),
    Condition.UNREACHABLE.value: pgettext_lazy("device", "Cannot be reached"),
    Condition.MISCONFIGURED.value: pgettext_lazy("device", "Set up wrongly"),
}

# What to do about it. A state that is not here needs nobody.
REMEDIES: dict[str, StrOrPromise] = {
    Condition.PAUSED: _("Press the pause or online button on the printer."),
    Condition.LABEL_WAITING: _("Take the printed label off the printer."),
    Condition.OUT_OF_LABELS: _("Load a new roll. Printing goes on by itself."),
    Condition.OUT_OF_RIBBON: _("Load a new ribbon. Printing goes on by itself."),
    Condition.HEAD_OPEN: _("Close the print head. Printing goes on by itself."),
    Condition.TAG_ERROR: _("Clear the error on the printer's panel."),
    Condition.FAULT: _("Look at the device's display."),
    Condition.SILENT: _(
        "Check the labels, the ribbon and the print head, and that no other program is using it."
    ),
    Condition.UNREACHABLE: _("Check that it is switched on and connected."),
    Condition.MISCONFIGURED: _("Check the device's settings."),
}
