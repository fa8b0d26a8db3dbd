"""Another QGIS, in a process of its own, whose dock has a survey open."""

import faulthandler
import json
import os
import subprocess
import sys


class OtherWindow:
    def __init__(self, profile):
        environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(profile)}
        environment["PYTHONPATH"] = os.pathsep.join(sys.path)
        self._process = subprocess.Popen(
            [sys.executable, "-m", "support.other_window"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            text=True,
        )

    def do(self, action, *arguments):
        print(json.dumps([action, *arguments]), file=self._process.stdin, flush=True)
        assert self._process.stdout.readline().strip() == "done"

    def close(self):
        self._process.communicate(timeout=60)


def _serve():
    from pathlib import Path

    from qgis.core import QgsApplication
    from qgis.PyQt.QtWidgets import QMessageBox

    application = QgsApplication([], True)
    application.initQgis()
    from kfs_mapper import classFactory
    from support.desktop import Desktop, User

    desktop = Desktop()
    user = User(desktop, classFactory(desktop))
    QMessageBox.exec = lambda box: user.answer(box)
    sys.excepthook = lambda *error: (sys.__excepthook__(*error), os._exit(1))
    user.load_plugin(None)

    def save(test_id, texts):
        user.open_test(test_id) if test_id else user.click(user.entry.new)
        user.fill(**texts)
        user.save()

    def delete(test_id):
        user.open_test(test_id)
        user.answers.append("Delete")
        user.click(user.entry.delete)

    actions = {
        "open": lambda path: user.dock.start.open_survey(Path(path)),
        "save": save,
        "delete": delete,
        "option": user.dock.project.set_option,
    }
    for line in sys.stdin:
        faulthandler.dump_traceback_later(90, exit=True)
        action, *arguments = json.loads(line)
        user.dock.project.look_for_changes()  # as when its window is clicked
        user.settle()
        actions[action](*arguments)
        user.settle()
        faulthandler.cancel_dump_traceback_later()
        print("done", flush=True)
    os._exit(0)


if __name__ == "__main__":
    _serve()
