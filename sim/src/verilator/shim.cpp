// Gives a Verilated design a C interface. ports.h has a PORT line for each of its ports.
#include <cstring>

#include "Vtop.h"
#include "verilated.h"

namespace {
struct Context : VerilatedContext {
    // Otherwise it starts a pool of threads that the design never uses.
    Context() { threads(1); }
};

struct Instance {
    Context context;
    Vtop top{&context};
};
}  // namespace

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT void* steinmetz_create() { return new Instance; }

EXPORT void steinmetz_destroy(void* handle) {
    auto* instance = static_cast<Instance*>(handle);
    // The design's destructor looks its context up by thread.
    Verilated::threadContextp(&instance->context);
    delete instance;
}

EXPORT void steinmetz_clock(void* handle) {
    Vtop& top = static_cast<Instance*>(handle)->top;
    top.clock = 0;
    top.eval();
    top.clock = 1;
    top.eval();
}

EXPORT void* steinmetz_port(void* handle, const char* name, size_t* bytes) {
    Vtop& top = static_cast<Instance*>(handle)->top;
#define PORT(text, member)          \
    if (!std::strcmp(name, text)) { \
        *bytes = sizeof top.member; \
        return &top.member;         \
    }
#include "ports.h"
    return nullptr;
}
