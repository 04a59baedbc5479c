"""What anyone can make without a certified key: certificates for someone else's key, under no anchor."""

from .openssl_pki import ALL, Cert


def branches(world, ca, levels=5):
    """Gives the URLs of three certificates for the CA's key. Each names three for its own issuer, and so on."""
    keys = [ca.key, *(world.new_key() for _ in range(levels))]
    above = Cert(world, "nobody", keys[-1], f"{world.base}nobody.cer", "nobody")
    above.certify(above, ALL, above.ca_extensions())
    urls = [above.url]
    for depth in reversed(range(levels)):
        access = {"authorityInfoAccess": ",".join(f"caIssuers;URI:{url}" for url in urls)}
        urls = [f"{world.base}fork{depth}-{number}.cer" for number in range(3)]
        fork = Cert(world, f"fork{depth}", keys[depth], urls[0], f"fork{depth}" if depth else ca.subject)
        above = fork.certify(above, ALL, {**fork.ca_extensions(), **access})
        for url in urls:
            world.put(url, fork.der)
    return urls
