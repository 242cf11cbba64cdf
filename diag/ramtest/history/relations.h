/* What can be told by setting one trial, or one module, beside another. */
#pragma once

#include "diag/ramtest/history/trial.h"

/* Contacts, settings and owners change, so older trials say nothing of today's machine. */
#define TRIAL_MAX_AGE_DAYS 30

/* Recent, and from a machine that nothing tells apart from that of `now`. */
bool trial_bears_on(const struct ram_trial *trial, const struct ram_trial *now);
bool is_surely_same_machine(const struct ram_trial *a, const struct ram_trial *b);

/* Modules that do not differ may still be two. */
bool modules_differ(const struct trial_module *a, const struct trial_module *b);

bool trial_failed(const struct ram_trial *trial);
bool trial_may_hold(const struct ram_trial *trial, const struct trial_module *module);
bool trial_fills_slot(const struct ram_trial *trial, const struct trial_module *place);
bool trial_has_like_modules(const struct ram_trial *trial);

/* The same slots are filled, with modules that do not differ. */
bool trials_look_alike(const struct ram_trial *a, const struct ram_trial *b);

bool trial_is_slower(const struct ram_trial *pass, const struct ram_trial *failure);

/* Whether `pass` passed a test that would have found the fault of `failure`. */
bool trial_answers(const struct ram_trial *pass, const struct ram_trial *failure);
