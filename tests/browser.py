"""Running a page in Chromium: served from this process, or opened as a file and driven."""

import base64
import json
import os
import queue
import shutil
import signal
import subprocess
import tempfile
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_chromium = pytest.mark.skipif(
    not CHROMIUM and not os.environ.get("CI"), reason="Chromium is not installed"
)
_FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
_KEYS = {
    **{"Enter": (13, "\r"), " ": (32, " "), "Tab": (9, ""), "PageUp": (33, ""), "End": (35, "")},
    **{"Escape": (27, ""), "z": (90, ""), "y": (89, "")},
    **{f"Arrow{way}": (37 + n, "") for n, way in enumerate(("Left", "Up", "Right", "Down"))},
}
_SHIFT, _CONTROL = 8, 2


def evaluate(folder, script):
    """What the body of an async function returns, on a page that can fetch the folder's files."""
    answers = queue.Queue()

    class Handler(SimpleHTTPRequestHandler):
        def do_POST(self):
            answers.put(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

        def log_message(self, *_):
            pass

    (folder / "driver.html").write_text(
        f"<body><script>(async () => {{ {script} }})().catch(String)"
        ".then(answer => fetch('/', {method: 'POST', body: JSON.stringify(answer)}))</script>"
    )
    with (
        ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server,
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile,
    ):
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page = f"http://127.0.0.1:{server.server_port}/driver.html"
        command = [CHROMIUM, *_FLAGS, f"--user-data-dir={profile}", page]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as chromium:
            try:
                return answers.get(timeout=120)
            finally:
                chromium.send_signal(signal.SIGTERM)
                server.shutdown()


@contextmanager
def open_tab():
    """A tab that is driven as a user would, through the DevTools protocol."""
    if os.environ.get("TEST_BROWSER") == "firefox":
        from firefox import open_firefox

        with open_firefox() as tab:
            yield tab
        return
    if os.name != "posix":
        pytest.skip("Chromium is driven through POSIX pipes")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        # Chromium takes commands on descriptor 3, and answers on 4.
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", CHROMIUM, *_FLAGS]
        command += ["--remote-debugging-pipe", f"--user-data-dir={profile}"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as chromium:
            watchdog = threading.Timer(300, chromium.terminate)
            watchdog.start()
            try:
                yield Tab(chromium)
            finally:
                watchdog.cancel()
                chromium.terminate()


class Tab:
    CONTROLS = "button, input, select, [role=slider]"

    def __init__(self, chromium):
        self._chromium, self._unread, self._address = chromium, b"", {}
        self._events = []
        target = self.send("Target.createTarget", url="about:blank")
        self._address = self.send("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.send(f"{domain}.enable")

    def send(self, method, **params):
        message = {"id": 1, "method": method, "params": params, **self._address}
        self._chromium.stdin.write(json.dumps(message).encode() + b"\0")
        self._chromium.stdin.flush()
        while "id" not in (answer := self._receive()):
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def _receive(self):
        while b"\0" not in self._unread:
            data = self._chromium.stdout.read1()
            assert data, "Chromium has ended"
            self._unread += data
        text, _, self._unread = self._unread.partition(b"\0")
        message = json.loads(text)
        if "method" in message:
            self._events.append(message)
        return message

    def _reported(self, *methods):
        return [event["params"] for event in self._events if event["method"] in methods]

    def open(self, page, width=1280, scheme="light", motion="reduce", height=900):
        """`page` is a path or an address."""
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.send("Emulation.setDeviceMetricsOverride", **screen)
        wishes = {"prefers-color-scheme": scheme, "prefers-reduced-motion": motion}
        features = [{"name": name, "value": value} for name, value in wishes.items()]
        self.send("Emulation.setEmulatedMedia", features=features)
        self._events.clear()
        self.send("Page.navigate", url=page if isinstance(page, str) else page.as_uri())
        while not self._reported("Page.loadEventFired"):
            self._receive()

    @property
    def complaints(self):
        """All that the console has shown since the page was opened."""
        kinds = ("Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded")
        return self._reported(*kinds)

    @property
    def requests(self):
        urls = [sent["request"]["url"] for sent in self._reported("Network.requestWillBeSent")]
        return [url for url in urls if not url.startswith(("data:", "blob:"))]

    def value(self, expression):
        answer = self.send(
            "Runtime.evaluate", expression=expression, awaitPromise=True, returnByValue=True
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def each(self, selector, expression="node.textContent"):
        nodes = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.value(f"{nodes}.map(node => {expression})")

    def wait_for(self, condition):
        self.value(f"""(async () => {{
            for (let tries = 0; !({condition}); tries++) {{
              if (tries > 6000) throw new Error("it never came true");
              await new Promise(resume => setTimeout(resume, 20));
            }}
        }})()""")

    def control_names(self):
        """As a screen reader hears them."""
        roles = {"button", "slider", "textbox", "combobox", "checkbox", "radio"}
        nodes = self.send("Accessibility.getFullAXTree")["nodes"]
        return [n["name"]["value"] for n in nodes if n.get("role", {}).get("value") in roles]

    def press(self, selector, key, shift=False, control=False):
        """Focus an element, if one is named, and press a key."""
        if selector:
            self.value(f"document.querySelector({json.dumps(selector)}).focus()")
        self._stroke(key, shift, control)

    def _stroke(self, key, shift, control):
        (code, text), modifiers = _KEYS[key], _SHIFT * shift + _CONTROL * control
        for kind in ("keyDown", "keyUp"):
            stroke = {"key": key, "windowsVirtualKeyCode": code, "text": text}
            self.send("Input.dispatchKeyEvent", type=kind, modifiers=modifiers, **stroke)

    def type(self, selector, text, enter=True):
        """In place of what a field holds."""
        self.each(selector, "(node.focus(), node.select())")
        self._insert(text)
        if enter:
            self.press(None, "Enter")

    def _insert(self, text):
        self.send("Input.insertText", text=text)

    def point(self, selector, across=0.5, down=0.5):
        """On the screen, from shares of an element's sides."""
        self.each(selector, "node.scrollIntoView({block: 'nearest'})")
        [box] = self.each(selector, "node.getBoundingClientRect().toJSON()")
        return {"x": box["x"] + across * box["width"], "y": box["y"] + down * box["height"]}

    def drag(self, *points):
        kinds = ["mousePressed", *["mouseMoved"] * (len(points) - 1), "mouseReleased"]
        for kind, point in zip(kinds, [*points, points[-1]], strict=True):
            self.send("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, **point)

    def click(self, selector):
        self.drag(self.point(selector))

    def drop(self, selector, *paths):
        data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
        for kind in ("dragEnter", "dragOver", "drop"):
            self.send("Input.dispatchDragEvent", type=kind, data=data, **self.point(selector))

    def choose_files(self, selector, *paths):
        node = self.send("Runtime.evaluate", expression=f"document.querySelector({selector!r})")
        files = list(map(str, paths))
        self.send("DOM.setFileInputFiles", files=files, objectId=node["result"]["objectId"])

    def download(self, folder, start):
        """The file that the page saves after `start()`."""
        self.send("Page.setDownloadBehavior", behavior="allow", downloadPath=str(folder))
        seen = len(self._reported("Page.downloadProgress"))
        start()
        while "completed" not in [
            e["state"] for e in self._reported("Page.downloadProgress")[seen:]
        ]:
            self._receive()
        return folder / self._reported("Page.downloadWillBegin")[-1]["suggestedFilename"]

    def screenshot(self):
        """As a PNG."""
        return base64.b64decode(self.send("Page.captureScreenshot")["data"])
