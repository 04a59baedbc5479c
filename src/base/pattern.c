#include "base/pattern.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

/* pthread_once() would make one failed allocation permanent. */
static const pcre2_code *compile_once(struct pattern *pattern)
{
    void *compiled = atomic_load(&pattern->compiled);
    if (compiled)
        return compiled;
    int code;
    PCRE2_SIZE offset;
    pcre2_code *mine = pcre2_compile((PCRE2_SPTR)pattern->text, PCRE2_ZERO_TERMINATED,
                                     PCRE2_NEVER_UTF | PCRE2_DOLLAR_ENDONLY, &code, &offset, NULL);
    if (!mine)
        return NULL;
    /* Where the system forbids JIT, pcre2_match() interprets instead. */
    (void)pcre2_jit_compile(mine, PCRE2_JIT_COMPLETE);
    if (atomic_compare_exchange_strong(&pattern->compiled, &compiled, mine))
        return mine;
    pcre2_code_free(mine);
    return compiled;
}

struct matcher matcher_start(struct pattern *pattern)
{
    struct matcher matcher = {
        compile_once(pattern), pcre2_match_data_create(PATTERN_GROUPS, NULL), false, {{0}}};
    matcher.failed = !matcher.compiled || !matcher.match_data;
    return matcher;
}

bool matcher_find(struct matcher *matcher, struct span text, size_t start)
{
    if (matcher->failed || !text.data)
        return false;
    int groups = pcre2_match(matcher->compiled, text.data, text.len, start, 0, matcher->match_data, NULL);
    if (groups <= 0) {
        matcher->failed = groups != PCRE2_ERROR_NOMATCH;
        return false;
    }
    const PCRE2_SIZE *bounds = pcre2_get_ovector_pointer(matcher->match_data);
    for (int i = 0; i < PATTERN_GROUPS; i++, bounds += 2) {
        bool is_set = i < groups && bounds[0] != PCRE2_UNSET;
        matcher->groups[i] =
            is_set ? span_of(text.data + bounds[0], bounds[1] - bounds[0]) : span_of(NULL, 0);
    }
    return true;
}

bool matcher_finish(struct matcher *matcher)
{
    pcre2_match_data_free(matcher->match_data);
    return !matcher->failed;
}
