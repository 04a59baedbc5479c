#include "registry/send.h"

#include "fetch/transfer.h"

#define HTTP_TOO_LARGE 413
#define HTTP_CRASH 500
/* Objects in a row that may each make the server fail, before it counts as out of order. */
#define MOST_CRASHES 3

static void set_outcomes(struct updates updates, enum outcome outcome)
{
    for (size_t i = 0; i < updates.count; i++)
        updates.items[i].outcome = outcome;
}

/* A connection of its own, since on a kept one libcurl may repeat a request that has been acted on. */
static bool post(const struct registry *registry, struct updates updates, long *status, struct buf *reply,
                 rpslsig_error *err)
{
    const struct protocol *protocol = registry->protocol;
    struct buf body = {0};
    struct buf login = {0};
    protocol->write_request(&body, updates, &registry->credentials);
    buf_add(&login, registry->credentials.secrets[0].value);
    struct post request = {.url = registry->url,
                           .content_type = protocol->content_type,
                           .body = buf_span(&body),
                           .http = &registry->http,
                           .deadline_us = clock_steady_us() + registry->timeout_us,
                           .method = updates.are_deletions ? protocol->method_of_deletion : NULL,
                           .login = protocol->logs_in ? buf_text(&login) : NULL};
    struct http_session *session = buf_ok(&body, err) && buf_ok(&login, err) ? http_session_new(err) : NULL;
    bool done = session && http_post(session, &request, status, reply, err);
    set_outcomes(updates, done || (session && http_has_sent(session)) ? OUTCOME_UNKNOWN : OUTCOME_NOT_SENT);
    shared_release(session);
    buf_wipe(&body);
    buf_wipe(&login);
    return done;
}

/* The reply is not quoted: IRRd's validation errors repeat pieces of the request. */
static bool fail_with_status(long status, rpslsig_error *err)
{
    if (status == 200)
        return fail_fetch(err,
                          "its reply names none of the objects; check that this is its URL for submissions");
    if (status >= 500 || status == 408 || status == 429)
        return fail_fetch(err, "HTTP status %ld: it is out of order or busy", status);
    if (status / 100 == 3)
        return fail(err, RPSLSIG_SERVER_REFUSED,
                    "HTTP status %ld: credentials never follow a redirect, so give its final URL", status);
    return fail(err, RPSLSIG_SERVER_REFUSED, "refused with HTTP status %ld; check the %s", status,
                status == 401 || status == 403 ? "credentials" : "URL");
}

static bool read_reply(const struct registry *registry, struct updates updates, long status,
                       struct span reply, rpslsig_error *err)
{
    bool names_any = false;
    /* RIPE's report comes with 401 if any object failed authentication. */
    if ((status == 200 || status == 401) && !registry->protocol->read_reply(reply, updates, err))
        return false;
    for (struct update *update = updates.items; update < updates.items + updates.count; update++) {
        struct buf censored = {.failed = update->words.failed};
        credentials_censor(&registry->credentials, &censored, buf_span(&update->words));
        buf_wipe(&update->words);
        update->words = censored;
        names_any |= update->outcome != OUTCOME_UNKNOWN;
    }
    return names_any || fail_with_status(status, err);
}

/* A request that is too large, or crashes the server, may be the fault of one object. That stops no other. */
static bool send_once(const struct registry *registry, struct updates updates, long *status,
                      rpslsig_error *err)
{
    struct buf reply = {0};
    bool done = post(registry, updates, status, &reply, err) &&
                (*status == HTTP_TOO_LARGE || *status == HTTP_CRASH ||
                 read_reply(registry, updates, *status, buf_span(&reply), err));
    buf_wipe(&reply);
    if (done && *status == HTTP_TOO_LARGE)
        set_outcomes(updates, updates.count > 1 ? OUTCOME_NOT_SENT : OUTCOME_REFUSED);
    if (done && *status == HTTP_TOO_LARGE && updates.count == 1)
        update_add_words(updates.items, "", SPAN("HTTP status 413: the request is too large"));
    for (size_t i = 0; i < updates.count; i++)
        updates.items[i].may_have_arrived |= updates.items[i].outcome == OUTCOME_UNKNOWN;
    return done;
}

/* IRRd commits before it sends mail, and answers 500 if the mail fails. A deletion is sent again all the
 * same, since only a reply confirms it. */
static bool was_stored(struct updates updates, struct change_check check)
{
    for (size_t i = 0; !updates.are_deletions && i < updates.count; i++)
        if (check.has_changed(check.context, &updates.items[i]))
            return true;
    return false;
}

bool registry_send(const struct registry *registry, struct updates updates, struct change_check check,
                   rpslsig_error *err)
{
    unsigned crashes = 0;
    bool done = true;
    for (size_t sent = 0, most = updates.count; done && sent < updates.count;) {
        size_t left = updates.count - sent;
        struct updates some = {updates.items + sent, left < most ? left : most, updates.are_deletions};
        long status = 0;
        done = send_once(registry, some, &status, err);
        bool has_crashed = done && status == HTTP_CRASH && !was_stored(some, check);
        if ((status == HTTP_TOO_LARGE || has_crashed) && some.count > 1) {
            most = some.count / 2;
            continue;
        }
        sent += some.count;
        crashes = has_crashed ? crashes + 1 : 0;
        if (done && status == HTTP_CRASH)
            update_add_words(some.items, "", SPAN("HTTP status 500"));
        done = done && (crashes < MOST_CRASHES || fail_with_status(status, err));
    }
    return done || fail_in(err, "the registry at %.300s", registry->url);
}
