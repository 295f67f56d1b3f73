"""The code lists of ISO 28560-1. Keys are values as they stand in `Elements`."""

from consortium.core.problems import gettext_noop

_LOCAL_USE = gettext_noop("For local use")

USAGES = {
    "00": gettext_noop("Acquisition item"),
    "01": gettext_noop("Acquisition item, for automated processing"),
    "02": gettext_noop("Acquisition item, for manual processing"),
    "10": gettext_noop("Circulating item"),
    "11": gettext_noop("Circulating item, for automatic sorting"),
    "12": gettext_noop("Circulating item, not for automatic sorting"),
    "13": gettext_noop("Circulating item, not issued offline"),
    "14": gettext_noop("Circulating item, not returned offline"),
    "15": gettext_noop("Circulating item, neither issued nor returned offline"),
    "20": gettext_noop("Item not for circulation"),
    **{f"{code:02X}": _LOCAL_USE for code in range(0x30, 0x50)},
    "60": gettext_noop("No information on usage"),
    "70": gettext_noop("Discarded item"),
    "71": gettext_noop("Discarded item, for sale"),
    "72": gettext_noop("Discarded item, sold"),
    "73": gettext_noop("Discarded item, for disposal"),
    "80": gettext_noop("Patron card"),
    "81": gettext_noop("Patron card, adult"),
    "82": gettext_noop("Patron card, young adult"),
    "83": gettext_noop("Patron card, child"),
    "90": gettext_noop("Library equipment"),
    "91": gettext_noop("Library equipment, computer"),
    "92": gettext_noop("Library equipment, video projector"),
    "93": gettext_noop("Library equipment, overhead projector"),
    "94": gettext_noop("Library equipment, whiteboard"),
}

OTHER_MEDIA = {
    "0": gettext_noop("Undefined medium"),
    "1": gettext_noop("Book"),
    "2": gettext_noop("CD or DVD"),
    "3": gettext_noop("Magnetic tape"),
    "4": gettext_noop("Other medium"),
    "5": gettext_noop("Other medium, to be handled with care"),
    "6": gettext_noop("Very small item, needing special handling"),
    **{str(code): _LOCAL_USE for code in range(128, 256)},
}

SUPPLY_STAGES = {
    "16": gettext_noop("Manufacturer"),
    "24": gettext_noop("Publisher"),
    "32": gettext_noop("Distributor"),
    "48": gettext_noop("Jobber"),
    "64": gettext_noop("Library"),
}

# ONIX product forms are an open list: these name the common ones, and any two capitals are valid.
ONIX_FORMS = {
    "AB": gettext_noop("Audio cassette"),
    "AC": gettext_noop("Audio CD"),
    "BA": gettext_noop("Book"),
    "BB": gettext_noop("Hardback"),
    "BC": gettext_noop("Paperback"),
    "BH": gettext_noop("Board book"),
    "CA": gettext_noop("Map"),
    "DB": gettext_noop("CD-ROM"),
    "VI": gettext_noop("DVD"),
    "VO": gettext_noop("Blu-ray"),
}

# The MARC media format is leader/06 followed by leader/07.
MARC_TYPES = {
    "a": gettext_noop("Text"),
    "c": gettext_noop("Notated music"),
    "d": gettext_noop("Manuscript music"),
    "e": gettext_noop("Map"),
    "f": gettext_noop("Manuscript map"),
    "g": gettext_noop("Projected medium"),
    "i": gettext_noop("Non-musical sound recording"),
    "j": gettext_noop("Musical sound recording"),
    "k": gettext_noop("Two-dimensional graphic"),
    "m": gettext_noop("Computer file"),
    "o": gettext_noop("Kit"),
    "p": gettext_noop("Mixed materials"),
    "r": gettext_noop("Three-dimensional object"),
    "t": gettext_noop("Manuscript text"),
}
MARC_LEVELS = {
    "a": gettext_noop("Part of a monograph"),
    "b": gettext_noop("Part of a serial"),
    "c": gettext_noop("Collection"),
    "d": gettext_noop("Subunit of a collection"),
    "i": gettext_noop("Integrating resource"),
    "m": gettext_noop("Monograph"),
    "s": gettext_noop("Serial"),
}
