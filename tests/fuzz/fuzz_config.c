#include "config/config.h"
#include "fuzz/fuzz.h"
#include "rpki/resources.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rpslsig_error err;
    rpslsig_config *config = rpslsig_config_new(&err);
    require(rpslsig_config_set(config, "ta", "file", &err));
    (void)accepted(config_parse(config, span_of(data, size), "folder/config", &err), &err);
    size_t cursor = 0;
    for (const struct setting *setting; (setting = config_next(config, &cursor));) {
        int64_t time;
        struct resources resources = {0};
        require(strcmp(setting->key, "tal") != 0 && rpslsig_config_number(config, setting->key, 0) >= 0);
        (void)config_time(config, setting->key, 0, &time);
        (void)accepted(resources_parse(&resources, span_str(setting->value), &err), &err);
        resources_free(&resources);
    }
    rpslsig_config_free(config);
    return 0;
}
