"""The keys of the shared server, and the ways to send one."""

import base64

KEY, CLINIC_KEY, SECOND_CLINIC_KEY = "plain-0123456789?>~", "clinic-0123456789+/=", "spare-0123456789"
LONG_KEY = "long-0123456789-abcdefghijklmnop"
WRONG_KEY = "wrong-0123456789"

OWN = "team/Zoë, 100%"
WARD_KEY, RECOGNISING, TIED, BOTH = (f"{name}-0123456789" for name in ("whole", "hears", "owner", "kiosk"))
SETTING = (
    f"{KEY}, clinic:{CLINIC_KEY},clinic:{SECOND_CLINIC_KEY},{LONG_KEY},"
    f"ward:{WARD_KEY},ward:{RECOGNISING}:recognise-only,ward:{TIED}:speaker=team/Zoë%2C 100%25,"
    f"ward:{BOTH}:speaker=team%2FZo%C3%AB%2C%20100%25:recognise-only"
)


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def subprotocols(key):
    return ["idiolect", f"bearer.{base64.urlsafe_b64encode(key.encode()).decode().rstrip('=')}"]
