from configparser import ConfigParser

from setuptools import setup

ini = ConfigParser(default_section="")
ini.read("settings.ini", encoding="utf-8")
setup(
    version=ini["DEFAULT"]["version"],
    install_requires=ini["DEFAULT"]["requirements"].split(),
    extras_require={name: needs.split() for name, needs in ini["extras"].items()},
    entry_points={"console_scripts": ini["DEFAULT"]["console_scripts"].split()},
)
