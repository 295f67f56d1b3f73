from consortium.webhooks import rules


def test_the_signature_is_that_of_the_published_example():
    """From the tests of the specification's own libraries."""
    headers = rules.signed_headers(
        ["whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw"],
        "msg_p5jXN8AQM9LWM0D4loKWxJek",
        1614265330,
        b'{"test": 2432232314}',
    )
    assert headers == {
        "webhook-id": "msg_p5jXN8AQM9LWM0D4loKWxJek",
        "webhook-timestamp": "1614265330",
        "webhook-signature": "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=",
    }


def test_pauses_double_up_to_an_hour_and_fill_about_three_days():
    pauses = [rules.pause_after(failures) for failures in range(1, rules.MAX_FAILURES)]
    assert (pauses[:3], pauses[-1], round(sum(pauses) / 86400)) == ([5, 10, 20], 3600, 3)
    assert [rules.pause_after(1, said) for said in ("90", "9" * 5000, "soon")] == [90, 3600, 5]
