"""Looking at labels through programs that share no code with ours."""

import re
import subprocess
from io import BytesIO

import zplkit
import zxingcpp
from PIL import Image
from zplkit.rendering import Limits

from tests.outside import program

# zplkit draws labels, and refuses the commands that only concern the chip or the print run.
_NOT_DRAWN = re.compile(rb"\^(RS|PQ|FX)[^^]*|\^(RF|WF|RE|RL|WT)[^^]*(\^FD[^^]*)?(\^FS)?")


def picture(png):
    return Image.open(BytesIO(png)).convert("L")


def zpl_pictures(zpl):
    limits = Limits(graphic_bytes=99_999)  # what a printer allows
    job = zplkit.render(_NOT_DRAWN.sub(b"", zpl), zplkit.Options(profile="zd621"), limits=limits)
    return [picture(label.png()) for label in job.labels]


def scan(image):
    return [code.text for code in zxingcpp.read_barcodes(image, text_mode=zxingcpp.TextMode.Plain)]


def pdf_text(pdf):
    command = [program("pdftotext"), "-", "-"]
    return subprocess.run(command, input=pdf, capture_output=True, check=True).stdout.decode()


def pdf_first_page(pdf, dpi=300):
    command = [program("pdftoppm"), "-r", str(dpi), "-gray", "-singlefile", "-"]
    return picture(subprocess.run(command, input=pdf, capture_output=True, check=True).stdout)
