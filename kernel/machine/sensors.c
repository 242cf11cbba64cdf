/* Scans the SMBus once at start-up, and then polls the CPU's and the modules' sensors in turn. */
#include "kernel/machine/sensors.h"

#include "arch/x86_64/clock.h"
#include "drivers/sensors/cpu_temperature.h"
#include "drivers/sensors/spd_speed.h"
#include "kernel/machine/machine.h"

#define POLL_INTERVAL_MS 2000

_Static_assert(SPD_MAX_MODULES <= SENSORS_MAX_MODULES, "each module of a scan has a place");

struct sensors sensors;

static struct {
	bool is_started;
	struct smbus bus;
	struct spd_scan scan;
	uint64_t polled_ms;
	size_t next_module;
} reader;

static void note_temperature(struct temperature *temperature, int degrees)
{
	if (!temperature->is_known || degrees > temperature->highest)
		temperature->highest = degrees;
	temperature->now = degrees;
	temperature->is_known = true;
}

static void read_cpu(void)
{
	int degrees;

	if (cpu_temperature_read(&cpu_features, &degrees))
		note_temperature(&sensors.cpu, degrees);
}

static void read_module(size_t index)
{
	int degrees;

	if (!spd_read_temperature(&reader.bus, &reader.scan.modules[index], &degrees))
		return;
	note_temperature(&sensors.modules[index].temperature, degrees);
	for (size_t i = 0; i < sensors.module_count; i++)
		if (sensors.modules[i].temperature.now > degrees)
			degrees = sensors.modules[i].temperature.now;
	note_temperature(&sensors.hottest_module, degrees);
}

static void copy_text(char *out, size_t size, const char *text)
{
	struct text_buffer buffer = text_buffer_over(out, size);

	text_printf(&buffer, "%s", text);
}

static void add_module(const struct spd_module *found)
{
	struct sensed_module *module = &sensors.modules[sensors.module_count++];

	copy_text(module->type, sizeof module->type, spd_type_name(found->spd.type));
	copy_text(module->maker, sizeof module->maker, found->spd.maker);
	copy_text(module->part, sizeof module->part, found->spd.part);
	copy_text(module->serial, sizeof module->serial, found->spd.serial);
	module->address = found->address;
	module->bytes = found->spd.bytes;
	module->jedec_speed = found->spd.speed;
}

static void read_smbus(void)
{
	reader.bus = smbus_find();
	if (reader.bus.kind == SMBUS_NONE)
		return;
	spd_scan_bus(&reader.bus, &reader.scan);
	sensors.smbus = (struct sensed_bus){ reader.bus.kind == SMBUS_INTEL ? "Intel" : "AMD",
					     reader.scan.problem, reader.scan.unknown_count };
	for (size_t i = 0; i < reader.scan.count; i++) {
		add_module(&reader.scan.modules[i]);
		read_module(i);
	}
	sensors.speed = spd_compare_speed(&reader.scan, spd_configured_speed(&machine.smbios),
					  machine.smbios.module_count);
}

void sensors_init(void)
{
	if (options_only_start_guest(&machine.boot->options))
		return;
	read_cpu();
	if (machine.boot->options.smbus)
		read_smbus();
	reader.is_started = true;
}

/* Takes at most one reading per call, because reading a module takes half a millisecond. */
void sensors_poll(void)
{
	if (!reader.is_started)
		return;
	if (reader.next_module < sensors.module_count) {
		read_module(reader.next_module++);
	} else if (clock_is_due(&reader.polled_ms, POLL_INTERVAL_MS)) {
		read_cpu();
		reader.next_module = 0;
	}
}
