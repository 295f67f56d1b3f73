"""One library goes into another, perhaps into one that will be merged in its turn."""

from hypothesis.stateful import precondition, rule

from consortium.models import Library
from consortium.services import libraries
from tags.models import Batch
from tests.years.base import dice
from tests.years.tagging import Tagging

A_FIRST_MERGER_AFTER = 25  # steps, so that there is something to hand over


class Merging(Tagging):
    @precondition(lambda self: len(self.world.members) > 2)
    @precondition(lambda self: self.age > A_FIRST_MERGER_AFTER * (len(self.world.heirs) + 1))
    @rule(dice=dice)
    def merge(self, dice):
        old, heir = dice.sample(self.world.members, 2)
        library = Library.objects.get(isil=old)
        library.status, library.successor = Library.Status.MERGED, self.libraries[heir]
        self.do(libraries.save_library, library, actor=self.staff)
        self.world.merge(old, heir)
        self.cancelled_batches.update(
            Batch.objects.filter(library=library).values_list("pk", flat=True)
        )
        self.meet_libraries()
