/* A plugin for qemu 7 and 8 that prints how many instructions a program has executed. Debian ships
   no header for plugins, so the few names that it needs are declared here. */

#include <inttypes.h>
#include <stddef.h>
#include <stdio.h>

struct block;
enum { ADD_TO_COUNTER };

void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*)(uint64_t, struct block *));
void qemu_plugin_register_vcpu_tb_exec_inline(struct block *, int operation, void *, uint64_t);
void qemu_plugin_register_atexit_cb(uint64_t id, void (*)(uint64_t, void *), void *);
size_t qemu_plugin_tb_n_insns(const struct block *);

int qemu_plugin_version = 1;
static uint64_t executed;

static void translated(uint64_t id, struct block *block) {
    (void)id;
    qemu_plugin_register_vcpu_tb_exec_inline(block, ADD_TO_COUNTER, &executed,
                                             qemu_plugin_tb_n_insns(block));
}

static void report(uint64_t id, void *unused) {
    (void)id, (void)unused;
    fprintf(stderr, "%" PRIu64 "\n", executed);
}

int qemu_plugin_install(uint64_t id) {
    qemu_plugin_register_vcpu_tb_trans_cb(id, translated);
    qemu_plugin_register_atexit_cb(id, report, NULL);
    return 0;
}
