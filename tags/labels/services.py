"""Keeping label templates, and showing what they print."""

from django.db import transaction

from consortium.core import audit
from consortium.core.access import Actor
from consortium.core.problems import Message, Refused
from consortium.models import Role
from tags.labels.models import LabelTemplate
from tags.labels.rendering.design import Face, Symbology


def save_template(template: LabelTemplate, *, actor: Actor) -> LabelTemplate:
    """A template with no library is the consortium's, for all members to use."""
    stored = LabelTemplate.objects.filter(pk=template.pk).first()
    _require_owner(stored or template, actor)
    if stored and stored.library_id != template.library_id:
        raise Refused("A template cannot move to another library. Make a copy of it.")
    template.full_clean()
    return audit.save(actor, template)


@transaction.atomic
def delete_template(template: LabelTemplate, *, actor: Actor) -> None:
    """Batches that chose it print with the default template from then on."""
    _require_owner(template, actor)
    audit.record(actor, Message("Deleted"), template)
    template.delete()


def sample_png(template: LabelTemplate, dpi: int, barcode: str = "") -> bytes:
    from tags.labels.rendering.raster import render, to_png

    return to_png(render(template.design, _sample(template, barcode), dpi))


def sample_sheet(template: LabelTemplate) -> bytes:
    """A full A4 sheet, to print on plain paper and hold against the stock."""
    from tags.labels.rendering.sheets import render_sheets

    faces = [_sample(template)] * (template.columns * template.rows)
    return render_sheets(template.design, template.grid, faces)


def _sample(template: LabelTemplate, barcode: str = "") -> Face:
    usual = "0000123456" if template.symbology == Symbology.CODABAR else "EM0000123456"
    library = template.library.name if template.library else "한빛중앙도서관"
    return Face(library, barcode or usual, "911.03 일64ㅅ v.1 c.2", "삼국유사 (三國遺事)")


def _require_owner(template: LabelTemplate, actor: Actor) -> None:
    if template.slug:
        raise Refused("A built-in template cannot be changed. Make a copy of it.")
    if template.library_id is None:
        actor.require_staff()
    else:
        actor.require(Role.CATALOGUER, template.library_id)
