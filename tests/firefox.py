"""Firefox in place of Chromium, by its Marionette protocol. `TEST_BROWSER=firefox` chooses it."""

import base64
import json
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from browser import Tab

_ELEMENT = "element-6066-11e4-a52e-4f735466cecf"  # WebDriver's key for a reference to one
_KEYS = {
    **{"Enter": "\ue007", "Tab": "\ue004", "PageUp": "\ue00e", "End": "\ue010", "Escape": "\ue00c"},
    **{f"Arrow{way}": chr(0xE012 + n) for n, way in enumerate(("Left", "Up", "Right", "Down"))},
}
_SHIFT, _CONTROL = "\ue008", "\ue009"


@contextmanager
def open_firefox():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        profile = Path(name)
        preferences = {
            "marionette.port": 0,  # It opens a free one, and writes that to a file.
            "ui.prefersReducedMotion": 1,
            "browser.download.folderList": 2,
            "browser.download.dir": str(profile / "downloads"),
            "browser.download.alwaysOpenPanel": False,
            "network.dns.disabled": True,
        }
        lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in preferences.items())
        (profile / "user.js").write_text("".join(lines))
        (profile / "downloads").mkdir()
        program = shutil.which("firefox") or shutil.which("firefox-esr")
        flags = ["--headless", "--marionette", "--remote-allow-system-access", "--profile", profile]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen([program, *flags], **quiet) as firefox:
            try:
                port = _once(lambda: (profile / "MarionetteActivePort").read_text())
                with (
                    socket.create_connection(("127.0.0.1", int(port)), 200) as connection,
                    connection.makefile("rwb") as stream,
                ):
                    yield FirefoxTab(stream, profile / "downloads")
            finally:
                firefox.terminate()


def _once(find):
    for _ in range(1200):
        try:
            if found := find():
                return found
        except FileNotFoundError:
            pass
        time.sleep(0.05)
    raise TimeoutError


class FirefoxTab(Tab):
    def __init__(self, stream, downloads):
        self._stream, self._downloads = stream, downloads
        self._receive()
        self.send("WebDriver:NewSession", timeouts={"script": 150_000})

    def send(self, method, **params):
        message = json.dumps([0, 1, method, params]).encode()
        self._stream.write(b"%d:%s" % (len(message), message))
        self._stream.flush()
        _, _, error, result = self._receive()
        assert not error, error
        return result.get("value", result) if isinstance(result, dict) else result

    def _receive(self):
        length = b"".join(iter(lambda: self._stream.read(1) or b":", b":"))
        return json.loads(self._stream.read(int(length)))

    def _privileged(self, script, *arguments):
        self.send("Marionette:SetContext", value="chrome")
        try:
            return self.send("WebDriver:ExecuteScript", script=script, args=arguments)
        finally:
            self.send("Marionette:SetContext", value="content")

    def open(self, page, width=1280, scheme="light", motion="reduce", height=900):
        """A window cannot be as narrow as a phone, so the page's own box is sized."""
        self.send("WebDriver:SetWindowRect", width=max(width, 600), height=height + 120)
        self._privileged(
            """const [width, height, isDark, isReduced] = arguments;
            gBrowser.selectedBrowser.style.cssText =
              `width: ${width}px; max-width: ${width}px; height: ${height}px`;
            Services.prefs.setIntPref("layout.css.prefers-color-scheme.content-override", +!isDark);
            Services.prefs.setIntPref("ui.prefersReducedMotion", +isReduced);
            Services.console.reset();""",
            *(width, height, scheme == "dark", motion == "reduce"),
        )
        self.send("WebDriver:Navigate", url=page if isinstance(page, str) else page.as_uri())

    @property
    def complaints(self):
        messages = self._privileged("return Services.console.getMessageArray().map(String)")
        return [
            each for each in messages if "Error" in each and self.value("location.host") in each
        ]

    @property
    def requests(self):
        return self.value("performance.getEntriesByType('resource').map(each => each.name)")

    def value(self, expression):
        script = f"return ({expression})"
        return self.send("WebDriver:ExecuteScript", script=script, args=[], sandbox=None)

    def control_names(self):
        found = self.send("WebDriver:FindElements", using="css selector", value=self.CONTROLS)
        shown = self.each(self.CONTROLS, "node.checkVisibility({visibilityProperty: true})")
        ids = [each[_ELEMENT] for each, is_shown in zip(found, shown, strict=True) if is_shown]
        return [self.send("WebDriver:GetComputedLabel", id=each) for each in ids]

    def _act(self, kind, actions):
        self.send(
            "WebDriver:PerformActions", actions=[{"type": kind, "id": kind, "actions": actions}]
        )

    def _stroke(self, key, shift, control):
        keys = [_SHIFT] * shift + [_CONTROL] * control + [_KEYS.get(key, key)]
        ups = [{"type": "keyUp", "value": each} for each in reversed(keys)]
        self._act("key", [{"type": "keyDown", "value": each} for each in keys] + ups)

    def _insert(self, text):
        self._act("key", [{"type": k, "value": c} for c in text for k in ("keyDown", "keyUp")])

    def drag(self, *points):
        first, *moves = ({"type": "pointerMove", "duration": 0, **point} for point in points)
        down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
        self._act("pointer", [first, down, *moves, up])

    def drop(self, selector, *paths):
        """Marionette cannot drag from outside the window, so the event is made in the page."""
        self.value("""void document.body.append(Object.assign(
            document.createElement("input"), {id: "carrier", type: "file", multiple: true}))""")
        self.choose_files("#carrier", *paths)
        self.each(selector, """{
            const dataTransfer = new DataTransfer();
            for (const file of carrier.files) dataTransfer.items.add(file);
            document.querySelector("#carrier").remove();
            node.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
        }""")  # fmt: skip

    def choose_files(self, selector, *paths):
        found = self.send("WebDriver:FindElement", using="css selector", value=selector)
        self.send("WebDriver:ElementSendKeys", id=found[_ELEMENT], text="\n".join(map(str, paths)))

    def download(self, folder, start):
        def finished():
            files = list(self._downloads.iterdir())
            return (
                len(files) == 1 and files[0].suffix != ".part" and files[0].stat().st_size and files
            )

        start()
        [file] = _once(finished)
        return Path(shutil.move(file, folder / file.name))

    def screenshot(self):
        return base64.b64decode(self.send("WebDriver:TakeScreenshot", full=False))
