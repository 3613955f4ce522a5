"""Bulletins as they are mailed and shown on the web."""

import html
from email.message import EmailMessage

GREETING = "Dear all,\n\nthis came\njust\nnow.\n\n--- Forwarded ---\nFrom: duty\nTo: us\nSubject: tsunami\n\n"
SIGNATURE = "\n-- \nDUTY OFFICER, CRISIS ROOM\nhttps://example.com/?a=b\n" + "<Confidential.> " * 30


def letter(text, subtype="plain", **how):
    message = EmailMessage()
    for hop in range(20):
        message["Received"] = f"from mx{hop}.example.com by mx.example.com"
    message["From"], message["Subject"] = "duty@example.com", "津波"
    message.set_content(text, subtype, **how)
    return message


def attached(data, name="電文.xml"):
    message = letter("See the attachment.")
    message.add_attachment(b"\x89PNG", "image", "png", filename="logo.png")
    message.add_attachment(data, "application", "octet-stream", filename=name)
    return message.as_bytes()


def page(text):
    head = "<!DOCTYPE html>\n<html><head><title>XML</title><script>let a = '<?xml'</script></head>"
    return f"{head}<body><h1>電文</h1>{'<p>a line</p>' * 9}<pre>{html.escape(text)}</pre>© 2024</body></html>"
