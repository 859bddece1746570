"""QuakeML's publicIDs must be unique, where a table's ids need not be."""

import re

_EVENT_ID = re.compile(rb'[^>]*? publicID="([^"]*)"')
_PUBLIC_ID = re.compile(rb' publicID="([^"]*)"')
# An id is declared in an attribute, and referred to by an element such as <originID>.
_USE = re.compile(rb"""( publicID="|ID>\s*)([^"<\s]+)""")


class PublicIds:
    """The ids of the events written so far."""

    def __init__(self) -> None:
        self._repeats: dict[bytes, int] = {}
        self._inner: set[bytes] = set()

    def unique(self, event: bytes, is_repeated: bool) -> bytes:
        """An event's XML, in which ids that are taken end in (2), (3), ...

        `is_repeated` if other rows have its id. Only then are the ids inside it remembered.
        """
        if not (match := _EVENT_ID.match(event)):
            return event
        name, suffix = match[1], b""
        while name + suffix in self._repeats:
            self._repeats[name] += 1
            suffix = b"(%d)" % self._repeats[name]
        self._repeats[name + suffix] = 1
        if not (suffix or is_repeated):
            return event
        own = set(_PUBLIC_ID.findall(event))
        taken = own & self._inner | {name} if is_repeated else own
        self._inner |= own
        return _USE.sub(lambda use: use[0] + suffix if use[2] in taken else use[0], event)
