#include "canon/numbers.h"

#include "base/clock.h"
#include "base/notation.h"
#include "base/pattern.h"
#include "rpsl/classes.h"

/* Whole words that may hold a number: they start like one, or have a colon. Nothing backtracks,
 * so no word is long enough to reach PCRE2's match limit. */
#define NUMBER_WORD(chars) "(?<![:" chars "])(?=[0-9]|[Aa][Ss][0-9]|[" chars "]*+:)[:" chars "]++"

static struct pattern words = {.text = NUMBER_WORD("A-Za-z0-9_./-")};
static struct pattern words_between_hyphens = {.text = NUMBER_WORD("A-Za-z0-9_./")};

static bool rewrite_number(struct buf *out, enum family family, struct span word)
{
    struct number n;
    if (!number_parse(family, word, &n))
        return false;
    number_write(out, family, n);
    return true;
}

static bool rewrite_prefix(struct buf *out, enum family family, struct span word, unsigned traits)
{
    struct prefix prefix;
    if (!prefix_parse(family, word, traits & TRAIT_SHORT_PREFIXES ? PREFIX_MAY_BE_SHORT : PREFIX_FULL,
                      &prefix))
        return false;
    prefix_write(out, family, prefix);
    return true;
}

static bool rewrite_as_range(struct buf *out, struct span word)
{
    struct span first = {0};
    struct range range;
    (void)span_split(&word, '-', &first);
    if (!number_parse(FAMILY_AS, first, &range.first) || !number_parse(FAMILY_AS, word, &range.last))
        return false;
    number_write(out, FAMILY_AS, range.first);
    buf_byte(out, '-');
    number_write(out, FAMILY_AS, range.last);
    return true;
}

/* RFC 2622 5: at least one part of a hierarchical name has the prefix of a kind of set. */
static bool is_set_name(struct span word)
{
    static const struct span prefixes[] = {SPAN_INIT("as-"), SPAN_INIT("rs-"), SPAN_INIT("rtrs-"),
                                           SPAN_INIT("fltr-"), SPAN_INIT("prng-")};
    for (struct span part; span_split(&word, ':', &part);)
        for (size_t i = 0; i < COUNT(prefixes); i++)
            if (span_starts_nocase(part, prefixes[i]))
                return true;
    return false;
}

static bool rewrite_set_name(struct buf *out, struct span word)
{
    if (!is_set_name(word))
        return false;
    for (struct span part; span_split(&word, ':', &part);) {
        if (!rewrite_number(out, FAMILY_AS, part))
            buf_add(out, part);
        if (word.data)
            buf_byte(out, ':');
    }
    return true;
}

static bool rewrite_word(struct buf *out, struct span word, unsigned traits)
{
    enum family family = family_of_text(word);
    if (span_has(word, '/'))
        return rewrite_prefix(out, family, word, traits) || rewrite_set_name(out, word);
    return rewrite_number(out, family, word) || rewrite_as_range(out, word) || rewrite_set_name(out, word);
}

static void rewrite_numbers(struct buf *out, struct span value, unsigned traits)
{
    /* Most values are one number, which would be one word. */
    enum family family = family_of_text(value);
    if (rewrite_prefix(out, family, value, traits) || rewrite_number(out, family, value))
        return;
    struct matcher matcher = matcher_start(traits & TRAIT_HYPHEN_PARTS ? &words_between_hyphens : &words);
    size_t done = 0;
    while (done < value.len && matcher_find(&matcher, value, done)) {
        struct span word = matcher.groups[0];
        size_t start = (size_t)(word.data - value.data);
        buf_add(out, span_from(span_upto(value, start), done));
        if (!rewrite_word(out, word, traits))
            buf_add(out, word);
        done = start + word.len;
    }
    buf_add(out, span_from(value, done));
    out->failed |= !matcher_finish(&matcher);
}

static void rewrite_timestamp(struct buf *out, struct span value)
{
    const size_t seconds_at = sizeof "YYYY-MM-DDThh:mm:" - 1;
    int64_t time;
    if (!time_parse(value, &time)) {
        buf_add(out, value);
        return;
    }
    struct time_text text = time_text(time);
    /* Offsets are whole minutes, so the seconds carry over as written, and a leap second stays one. */
    memcpy(text.text + seconds_at, value.data + seconds_at, 2);
    buf_str(out, text.text);
}

void canon_value(struct buf *out, struct span value, unsigned traits)
{
    if (traits & TRAIT_NUMBERS)
        rewrite_numbers(out, value, traits);
    else if (traits & TRAIT_TIMESTAMP)
        rewrite_timestamp(out, value);
    else
        buf_add(out, value);
}
