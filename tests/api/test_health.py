def test_a_running_service_is_live(client):
    assert client.get("/livez").json() == {"status": "ok"}
