import time

import psutil

from pyasp.bench.rows import Row

# Grounds for ever, in little memory.
ENDLESS = "n(1..3000). never :- n(A), n(B), n(C), n(D), A + B + C + D < 0."


def wait_for(condition, seconds=60):
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end
        time.sleep(0.05)
    return found


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def row(configuration="a", instance="net", seed=0, **fields):
    plain = {"budgets": None, "memory_limit_mb": None, "input_hash": instance, "encodings_hash": ""}
    plain |= {"settings": {"time_limit": 10}, "status": "done", "seconds": 1.0}
    key = f"{configuration}-{instance}-{seed}-{fields.get('budgets')}"
    return Row(key=key, instance=instance, configuration=configuration, seed=seed, **plain | fields)


def valve_row(configuration, budget, value, bound, **fields):
    result = {
        "budget": budget,
        "status": "optimal" if bound == value else "feasible",
        "value": value,
        "lower_bound": bound,
        "gap": 1 - bound / value,
        "seconds": fields.get("seconds", 1.0),
        "statistics": {"conflicts": 100 * budget},
        "valves": [{}] * budget,
    }
    return row(configuration, budgets=[budget], results=[result], **fields)
