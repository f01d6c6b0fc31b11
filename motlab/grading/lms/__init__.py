"""What learning platforms write and read: downloads, rosters, uploads and Gradescope's files."""

CANVAS, MOODLE, BLACKBOARD, BRIGHTSPACE = "Canvas", "Moodle", "Blackboard", "Brightspace"
CLASSROOM = "GitHub Classroom"
ANONYMOUS = "Canvas, anonymous"
FOLDERS = "a folder or archive for each student"
