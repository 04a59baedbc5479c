"""Edits that spoil one part of a certificate, CRL or signed object."""

from . import der
from .openssl_pki import rsa_sign

SKI, KEY_USAGE, BASIC, CRL_NUMBER, CRLDP, POLICIES, AKI, EKU = (f"2.5.29.{n}" for n in (14, 15, 19, 20, 31, 32, 35, 37))
AIA, IP, AS, SIA = (f"1.3.6.1.5.5.7.1.{n}" for n in (1, 7, 8, 11))
ISSUERS, REPOSITORY, MANIFEST, OBJECT, NOTIFY = (f"1.3.6.1.5.5.7.48.{n}" for n in (2, 5, 10, 11, 13))


def walk(tree, path):
    for index in path:
        tree = tree[index]
    return tree


def put(*path_and_node):
    *path, last, node = path_and_node
    return lambda tree: walk(tree, path).__setitem__(last, node)


def add(*path_and_node):
    *path, node = path_and_node
    return lambda tree: walk(tree, path).append(node)


def insert(*path_and_node):
    *path, last, node = path_and_node
    return lambda tree: walk(tree, path).insert(last, node)


def remove(*path):
    return lambda tree: walk(tree, path[:-1]).__delitem__(path[-1])


def repeat(*path):
    return lambda tree: walk(tree, path[:-1]).insert(path[-1], walk(tree, path))


def retag(*path_and_tag):
    *path, tag = path_and_tag
    return lambda tree: setattr(walk(tree, path), "tag", tag)


def extensions_of(tree):
    return tree[0][-1][0]


def find_extension(tree, name):
    return next((item for item in extensions_of(tree).value if bytes(item[0]) == bytes(der.oid(name))), None)


def without(name):
    return lambda tree: extensions_of(tree).value.remove(find_extension(tree, name))


def twice(name):
    return lambda tree: extensions_of(tree).append(find_extension(tree, name))


def flip_critical(name):
    def edit(tree):
        extension = find_extension(tree, name)
        extension[1:-1] = [] if len(extension.value) == 3 else [der.TRUE]

    return edit


def extension(name, value, critical=False):
    """Replaces the extension's value, or adds the extension."""

    def edit(tree):
        if found := find_extension(tree, name):
            found[-1] = der.octets(value)
        else:
            extensions_of(tree).append(der.seq(der.oid(name), *[der.TRUE] * critical, der.octets(value)))

    return edit


def inside(name, inner_edit):
    def edit(tree):
        value = der.parse(find_extension(tree, name)[-1].value)
        inner_edit(value)
        extension(name, value)(tree)

    return edit


def access(method, url):
    return der.seq(der.oid(method), der.uri(url))


def name_of(*pairs):
    return der.seq(*(der.set_of(der.seq(der.oid(f"2.5.4.{kind}"), value)) for kind, value in pairs))


# Paths into a signed object.
SIGNED_DATA = (1, 0)
SIGNER = (*SIGNED_DATA, -1, 0)
ATTRIBUTES = (*SIGNER, 3)


def attribute(name, *values):
    return der.seq(der.oid("1.2.840.113549.1.9." + name), der.set_of(*values))


def edit_attributes(data, key, edit, in_order=True):
    """Spoils a signed object's attributes, and signs them again."""
    tree = der.parse(data)
    attributes = walk(tree, ATTRIBUTES)
    edit(attributes)
    if in_order:
        attributes.value.sort(key=bytes)
    walk(tree, SIGNER)[5] = der.octets(rsa_sign(key, bytes(der.set_of(*attributes.value))))
    return bytes(tree)
