#include "support/unit.h"

#include "canon/numbers.h"
#include "rpsl/classes.h"

/* Attribute, value, and its signed form; NULL if that is the same. These are a stored format. */
static const char *const values[][3] = {
    {"import", "as1.10 AS065546 aS0.0 AS65535.65535", "AS65546 AS65546 AS0 AS4294967295"},
    {"import", "AS04294967296 as65536.0 as1.2.3 as01. as01x xas01 as01_ as", NULL},
    {"import", "as01-as5 <[as01-AS1.0]> as01-5 as01-as02-as03",
     "AS1-AS5 <[AS1-AS65536]> as01-5 as01-as02-as03"},
    {"import", "AS01:AS-Peers:as02 rs-x:AS01^+ AS01:fltr-a AS01:PeerAS:RTRS-x",
     "AS1:AS-Peers:AS2 rs-x:AS1^+ AS1:fltr-a AS1:PeerAS:RTRS-x"},
    {"import", "05-as01 as01/8", NULL},
    {"import", "1/8:as01:RS-X", "1/8:AS1:RS-X"},
    {"import", "AS01:100 65000:010 AS-01 AS01-CUST", NULL},
    {"import", "010.0.0.0/08,{001.2.3.004^+} 10.0.0.01/8", "10.0.0.0/8,{1.2.3.4^+} 10.0.0.1/8"},
    {"import", "010/08 010.0.0 010.0.0.256 010.0.0.0/33 010.0.0.0.0 010.0.0.1-010.0.0.2 010", NULL},
    {"holes", "198.51.100/24, 010/8,0/0", "198.51.100.0/24, 10.0.0.0/8,0.0.0.0/0"},
    {"route", "198.51.100/24", "198.51.100.0/24"},
    {"inetnum", "010.0.0.0-010.0.0.09", "10.0.0.0-10.0.0.9"},
    {"as-block", "as01 -as1.0", "AS1 -AS65536"},
    {"mp-import", "2001:DB8:0:0:1::1 2001:0db8::/032^48 0::0/0", "2001:db8::1:0:0:1 2001:db8::/32^48 ::/0"},
    {"mp-export", "1::2:3:4:5:6:7 1:0:0:2:0:0:0:3 A:0:0:0:0:0:0:0 0:0:0:0:0:0:0:1",
     "1:0:2:3:4:5:6:7 1:0:0:2::3 a:: ::1"},
    {"mp-default", "::FFFF:c000:0201 ::ffff:010.0.0.1 ::1.2.3.4 64:ff9b::1.2.3.4",
     "::ffff:192.0.2.1 ::ffff:10.0.0.1 ::102:304 64:ff9b::102:304"},
    {"mp-import", "2001:DB8::/129 2001:DB8:::1 02001:DB8:: A:B:C", NULL},
    {"origin", "as01", "AS1"},
    {"member-of", "as01:RS-X", "AS1:RS-X"},
    {"export", "as01", "AS1"},
    {"default", "as01", "AS1"},
    {"import-via", "as01", "AS1"},
    {"export-via", "as01", "AS1"},
    {"inject", "as01", "AS1"},
    {"components", "as01", "AS1"},
    {"aggr-bndry", "as01", "AS1"},
    {"aggr-mtd", "as01", "AS1"},
    {"export-comps", "as01", "AS1"},
    {"pingable", "01.1.1.1", "1.1.1.1"},
    {"MNT-Routes", "X {01.0.0.0/8}", "X {1.0.0.0/8}"},
    {"descr", "as01 010.0.0.1", NULL},
    {"as-name", "as01", NULL},
    {"netname", "as01", NULL},
    {"mnt-by", "as01", NULL},
    {"created", "2026-01-01T00:30:00.5+01:00", "2025-12-31T23:30:00Z"},
    {"last-modified", "2016-12-31t15:59:60-08:00", "2016-12-31T23:59:60Z"},
    {"created", "20260101", NULL},
    {"changed", "2026-01-01T00:30:00+01:00", NULL},
};

START_TEST(numbers_have_one_spelling)
{
    const char *const *row = values[_i];
    struct buf out = {0};
    canon_value(&out, span_str(row[1]), rpsl_traits(span_str(row[0])));
    assert_and_free(&out, row[2] ? row[2] : row[1]);
}
END_TEST

TESTS("numbers")
{
    add_table_test(tests, numbers_have_one_spelling, values);
}
