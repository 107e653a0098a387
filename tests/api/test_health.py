def test_a_running_service_is_live(client):
    assert client.get("/livez").json() == {"status": "ok"}


def test_the_probes_take_head_and_any_query(client):
    assert [client.head(f"{path}?from=balancer").status_code for path in ("/livez", "/readyz")] == [200, 200]
