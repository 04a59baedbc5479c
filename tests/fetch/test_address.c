/* A pure function: nothing here is connected to. */
#include "support/unit.h"

#include "base/notation.h"
#include "fetch/address.h"

static const char *const classes[][2] = {
    {"0.0.0.0", "unspecified"},
    {"0.255.255.255", "unspecified"},
    {"1.0.0.0", NULL},
    {"9.255.255.255", NULL},
    {"10.0.0.0", "private"},
    {"10.255.255.255", "private"},
    {"11.0.0.0", NULL},
    {"100.63.255.255", NULL},
    {"100.64.0.0", "shared"},
    {"100.127.255.255", "shared"},
    {"100.128.0.0", NULL},
    {"127.255.0.1", "loopback"},
    {"168.63.129.16", "cloud platform"},
    {"169.254.169.254", "link-local"},
    {"172.15.255.255", NULL},
    {"172.16.0.0", "private"},
    {"172.31.255.255", "private"},
    {"172.32.0.0", NULL},
    {"192.0.0.170", "reserved"},
    {"192.0.2.1", "documentation"},
    {"192.88.99.1", "reserved"},
    {"192.168.255.255", "private"},
    {"198.19.255.255", "benchmarking"},
    {"198.51.100.1", "documentation"},
    {"203.0.113.1", "documentation"},
    {"223.255.255.255", NULL},
    {"224.0.0.1", "multicast"},
    {"255.255.255.255", "reserved"},
    {"::", "unspecified"},
    {"::1", "loopback"},
    {"::ffff:127.0.0.1", "IPv4-mapped"},
    {"::ffff:1.0.0.1", "IPv4-mapped"},
    {"::10.0.0.1", "reserved"},
    {"64:ff9b::10.0.0.1", "private"},
    {"64:ff9b::1.0.0.1", NULL},
    {"64:ff9b:1::1", "local-use NAT64"},
    {"64:ff9b:1:ffff::1.0.0.1", "local-use NAT64"},
    {"100::1", "reserved"},
    {"2001::1", "reserved"},
    {"2001:200::1", NULL},
    {"2001:db8::1", "documentation"},
    {"2002:7f00:1::", "6to4"},
    {"2a00::1", NULL},
    {"3fff::1", "documentation"},
    {"5f00::1", "reserved"},
    {"fd00:ec2::254", "private"},
    {"fe80::1", "link-local"},
    {"fec0::1", "reserved"},
    {"ff02::1", "multicast"},
};

START_TEST(only_public_addresses_pass)
{
    struct span text = span_str(classes[_i][0]);
    struct address address = {.family = family_of_text(text)};
    ck_assert(number_parse(address.family, text, &address.number));
    ck_assert_pstr_eq(address_special_kind(address), classes[_i][1]);
}
END_TEST

TESTS("address")
{
    add_table_test(tests, only_public_addresses_pass, classes);
}
