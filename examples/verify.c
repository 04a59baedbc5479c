/* Prints the key and status of each object on standard input. */
#include <rpslsig.h>
#include <stdio.h>

int main(void)
{
    rpslsig_error err;
    rpslsig_config *config = rpslsig_config_new(&err);
    rpslsig_verifier *verifier =
        config && rpslsig_config_load(config, NULL, &err) ? rpslsig_verifier_new(config, &err) : NULL;
    rpslsig_reader *reader = verifier ? rpslsig_reader_from_fd(0, 0, &err) : NULL;
    rpslsig_object *object = NULL;

    bool ok = reader != NULL;
    while (ok && (ok = rpslsig_reader_next(reader, 0, &object, &err)) && object) {
        rpslsig_verdict *verdict = rpslsig_verify(verifier, NULL, object, 0, &err);
        ok = verdict != NULL;
        if (ok)
            printf("%s %s\n", rpslsig_verdict_key(verdict),
                   rpslsig_status_name(rpslsig_verdict_status(verdict)));
        rpslsig_verdict_free(verdict);
        rpslsig_object_free(object);
    }
    if (!ok)
        (void)fprintf(stderr, "%s\n", err.message);

    rpslsig_reader_free(reader);
    rpslsig_verifier_free(verifier);
    rpslsig_config_free(config);
    return !ok;
}
