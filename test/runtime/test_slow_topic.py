import time

from gm_fov_tracker.runtime._slow_topic import SlowTopic


class Audience(list):
    listeners = 0
    publish = list.append

    def get_subscription_count(self):
        return self.listeners


def settle(topic, revision):
    """The number of slices that it takes."""
    time.sleep(0.01)  # Past the topic's period.
    slices = 0
    while topic.work(revision):
        slices += 1
    return slices


def test_nothing_is_built_without_a_listener_or_without_news():
    audience = Audience()
    topic = SlowTopic(audience, lambda: iter(["message"]), rate=1000)
    assert (settle(topic, 0), audience) == (0, [])
    audience.listeners = 1
    assert (settle(topic, 0) > 0, settle(topic, 0), audience) == (True, 0, ["message"])


def test_a_long_round_is_cut_into_slices():
    def build():
        for _ in range(5):
            end = time.thread_time() + 0.004
            while time.thread_time() < end:
                pass
            yield None
        yield "message"

    audience = Audience()
    audience.listeners = 1
    assert settle(SlowTopic(audience, build, rate=1000), 0) >= 5
    assert audience == ["message"]
