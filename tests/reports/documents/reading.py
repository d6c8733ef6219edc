import subprocess


def pdf_pages(pdf):
    """The text of each page as Poppler reads it, with single spaces."""
    text = subprocess.run(
        ["pdftotext", "-layout", "-", "-"], input=pdf, capture_output=True, check=True
    ).stdout.decode()
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


def content(document, format):
    with document.files.get(format=format).file.open("rb") as stream:
        return stream.read()
