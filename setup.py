"""Lists the wheel's packages, which pyproject.toml cannot find where the root is the package."""

from setuptools import find_packages, setup

if __name__ == "__main__":
    found = find_packages(include=["api", "api.*", "core", "core.*"])
    setup(packages=["kfs_mapper", *(f"kfs_mapper.{name}" for name in found)])
