#include "provision/parent.h"

static bool check_handle(const char *role, const char *found, const char *expected, rpslsig_error *err)
{
    if (found && strcmp(found, expected) != 0)
        return bad_message(err, "its reply's %s is \"%.100s\", not \"%.100s\" (RFC 6492 3.2)", role, found,
                           expected);
    return true;
}

static bool check_answers(const struct updown_message *reply, const struct updown_message *request,
                          rpslsig_error *err)
{
    bool is_revocation = request->type == UPDOWN_REVOKE;
    if (reply->type == UPDOWN_ERROR)
        return (is_revocation && reply->sender && reply->recipient &&
                (reply->status == STATUS_NO_SUCH_CLASS || reply->status == STATUS_NO_SUCH_KEY)) ||
               updown_fail_as_told(reply, err);
    /* Each type of response follows its request's. */
    if (reply->type != request->type + 1)
        return bad_message(err, "it answers %s with %s (RFC 6492 3.2)", updown_type_name(request->type),
                           updown_type_name(reply->type));
    if (request->type == UPDOWN_LIST)
        return true;
    if (is_revocation && !span_equal(BYTES_OF(reply->key), BYTES_OF(request->key)))
        return bad_message(err, "its reply is about another key (RFC 6492 3.5.2)");
    return check_handle("class", is_revocation ? reply->class_name : reply->classes[0].name,
                        request->class_name, err);
}

bool parent_ask(struct peer *parent, const struct updown_message *request, struct parent_reply *reply,
                rpslsig_error *err)
{
    struct updown_message *message = &reply->message;
    struct buf question = {0};
    updown_write(&question, &parent->setup, request);
    reply->document = peer_ask(parent, UPDOWN_CONTENT_TYPE, &question, err);
    return (reply->document &&
            (updown_decode(message, reply->document, err) || fail_in(err, "its reply is refused")) &&
            check_handle("sender", message->sender, parent->setup.parent_handle, err) &&
            check_handle("recipient", message->recipient, parent->setup.client_handle, err) &&
            check_answers(message, request, err)) ||
           peer_fail(parent, err);
}

void parent_reply_free(struct parent_reply *reply)
{
    updown_free(&reply->message);
    xml_free(reply->document);
    reply->document = NULL;
}
