"""Zips, which hold an import's files or a workbook's parts."""

import zipfile

from simulations.errors import InputError


def is_archive(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def extract(name: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """A zip's member, and never more of it than its stated size. Only deflate can be stopped there."""
    if member.flag_bits & 1:
        raise InputError(f"{name} has a password. Save it again without one.", code="password", file=name)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(
            f"{name} uses an unusual compression method. Zip the files again with the usual one, deflate.",
            code="unknown-compression",
            file=name,
        )
    with archive.open(member) as file:
        return file.read(member.file_size)
