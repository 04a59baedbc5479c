"""A DER tree that tests can spoil one element at a time."""

import time


class Node:
    """An element: `value` is a list of nodes if it is constructed, and otherwise bytes."""

    def __init__(self, tag, value):
        self.tag, self.value = tag, value

    def __getitem__(self, index):
        return self.value[index]

    def __setitem__(self, index, node):
        self.value[index] = node

    def __delitem__(self, index):
        del self.value[index]

    def append(self, node):
        self.value.append(node)

    def insert(self, index, node):
        self.value.insert(index, node)

    def content(self):
        return self.value if isinstance(self.value, bytes) else b"".join(bytes(child) for child in self.value)

    def __bytes__(self):
        content = self.content()
        if len(content) < 128:
            return bytes([self.tag, len(content)]) + content
        length = len(content).to_bytes((len(content).bit_length() + 7) // 8, "big")
        return bytes([self.tag, 0x80 | len(length)]) + length + content

    def as_ber(self):
        """With indefinite lengths, as some CMS libraries write."""
        if isinstance(self.value, bytes):
            return bytes(self)
        return bytes([self.tag, 0x80]) + b"".join(child.as_ber() for child in self.value) + b"\0\0"


def _take(data, at):
    tag, length, at = data[at], data[at + 1], at + 2
    if length & 0x80:
        length, at = int.from_bytes(data[at : at + (length & 0x7F)], "big"), at + (length & 0x7F)
    end = at + length
    if not tag & 0x20:
        return Node(tag, data[at:end]), end
    children = []
    while at < end:
        child, at = _take(data, at)
        children.append(child)
    return Node(tag, children), end


def parse(data):
    return _take(bytes(data), 0)[0]


def seq(*nodes):
    return Node(0x30, list(nodes))


def set_of(*nodes):
    return Node(0x31, list(nodes))


def explicit(number, *nodes):
    return Node(0xA0 | number, list(nodes))


def implicit(number, content):
    return Node(0x80 | number, content)


def integer(value):
    return Node(2, value.to_bytes(value.bit_length() // 8 + 1, "big", signed=True))


def octets(content):
    return Node(4, bytes(content))


def bits(content, unused=0):
    return Node(3, bytes([unused]) + content)


def ia5(text):
    return Node(0x16, text.encode())


def printable(text):
    return Node(0x13, text.encode())


def uri(text):
    return implicit(6, text.encode())


def oid(dotted):
    first, second, *rest = map(int, dotted.split("."))
    content = b""
    for arc in [first * 40 + second, *rest]:
        digits = [arc & 0x7F]
        while arc := arc >> 7:
            digits.insert(0, arc & 0x7F | 0x80)
        content += bytes(digits)
    return Node(6, content)


def generalized(seconds):
    return Node(0x18, time.strftime("%Y%m%d%H%M%SZ", time.gmtime(seconds)).encode())


def utc(seconds):
    return Node(0x17, generalized(seconds).value[2:])


NULL = Node(5, b"")
TRUE = Node(1, b"\xff")
SHA256 = "2.16.840.1.101.3.4.2.1"
SHA1 = "1.3.14.3.2.26"
SHA1_RSA = "1.2.840.113549.1.1.5"
