"""What becomes of the requests in hand when the service is told to stop."""

import json

from tests.server.calls import answer, connect, sent
from tests.server.stunts import STUNTS
from tests.servers import Server, wait_until


def begin_upload(connection):
    connection.request("POST", "/v1/stunt", b"{", {"Content-Length": "2"})


def test_an_upload_may_finish_and_what_is_cut_off_gets_a_503(cue):
    settings = {"shutdown_seconds": 4, "workers": 2}
    with (
        Server(command=STUNTS, **settings) as server,
        connect(server) as slow,
        connect(server) as stalled,
    ):
        begin_upload(slow)
        begin_upload(stalled)
        with sent(server, cue.body()) as working:
            cue.worker()
            server.process.terminate()
            wait_until(lambda: not server.is_listening())
            slow.send(b"}")
            assert answer(slow)[0] == 200
            for response in (stalled.getresponse(), working.getresponse()):
                assert (response.status, response.headers["retry-after"]) == (503, "1")
                assert json.load(response)["code"] == "shutting_down"
        assert server.process.wait(30) == 0
        assert "Traceback" not in server.log()
