/* The fields and text of the `machine_check` and `nmi` records. */
#include "kernel/ramtest/hardware_records.h"

#include "arch/x86_64/pic.h"
#include "lib/record.h"

static void write_template(struct text_buffer *out, const struct machine_check *event,
			   bool is_earlier)
{
	text_printf(out, "%s %s error%s", event->corrected ? "Corrected" : "Uncorrected",
		    event->is_memory ? "ECC" : "hardware",
		    event->has_address ? " at {address}" : "");
	if (event->count > 1)
		text_printf(out, ", %s{count} times", event->overflowed ? "at least " : "");
	if (is_earlier || event->is_informational)
		text_printf(out, is_earlier ? ", from before the test" : ", not counted");
	text_printf(out, ": %s%s, status {status}",
		    event->is_from_controller ? "controller {bank}" : "CPU {cpu}, bank {bank}",
		    event->has_channel ? ", channel {channel}" : "");
}

void hardware_show_machine_check(const struct machine_check *event, bool is_earlier)
{
	bool is_counted = !is_earlier && !event->is_informational;
	const struct field fields[] = {
		FLAG("corrected", event->corrected),
		FLAG("memory", event->is_memory),
		FLAG("before_test", is_earlier),
		FLAG("counted", is_counted),
		COUNT("count", event->count),
		FLAG("overflow", event->overflowed),
		TEXT("source", event->is_from_controller ? "controller" : "bank"),
		COUNT("cpu", event->cpu),
		COUNT("bank", event->bank),
		HEX("status", event->status),
		ONLY_IF(event->has_channel, COUNT("channel", event->channel)),
		ONLY_IF(event->has_address, HEX("address", event->address)),
	};
	enum tone tone = event->corrected ? TONE_WARNING : TONE_BAD;
	TEXT_BUFFER(template, 200);

	write_template(&template, event, is_earlier);
	record_emit(&(struct record){ "machine_check", is_counted ? tone : TONE_PLAIN,
				      template.data, fields, ARRAY_SIZE(fields) });
}

static const char *name_reasons(uint8_t reasons)
{
	if (reasons & NMI_SYSTEM_ERROR)
		return reasons & NMI_CHANNEL_CHECK ? "system error and I/O check" : "system error";
	return reasons & NMI_CHANNEL_CHECK ? "I/O check" : "unknown";
}

void hardware_show_nmis(struct nmi_log nmis, bool is_earlier)
{
	EMIT("nmi", is_earlier ? TONE_PLAIN : TONE_WARNING,
	     "{count} non-maskable interrupt{_s}{_when}; reason: {reason}",
	     COUNT("count", nmis.count), TEXT("reason", name_reasons(nmis.reasons)),
	     FLAG("before_test", is_earlier), TEXT("_s", nmis.count > 1 ? "s" : ""),
	     TEXT("_when", is_earlier ? " before the test" : ""));
}
